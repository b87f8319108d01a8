file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(skm_coordinator STATIC ${sources})
target_link_libraries(skm_coordinator PUBLIC skm_proto)
