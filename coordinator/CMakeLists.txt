include(http/page.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(skm_coordinator STATIC ${sources})
target_include_directories(skm_coordinator SYSTEM PRIVATE ${MICROHTTPD_INCLUDE_DIRS})
target_link_libraries(skm_coordinator PUBLIC skm_proto)
