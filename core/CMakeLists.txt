find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_library(UNISTRING_LIBRARY unistring REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(skm_core STATIC ${sources})
target_include_directories(skm_core SYSTEM PUBLIC ${XXHASH_INCLUDE_DIR})
target_compile_definitions(skm_core PUBLIC XXH_INLINE_ALL)
target_link_libraries(skm_core PUBLIC ${UNISTRING_LIBRARY} m)
