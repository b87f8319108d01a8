# Only libmicrohttpd's header is needed here: http/library.c loads the library itself.
pkg_check_modules(MICROHTTPD REQUIRED libmicrohttpd>=0.9.71)
include(http/page.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(skm_coordinator STATIC ${sources})
target_include_directories(skm_coordinator SYSTEM PRIVATE ${MICROHTTPD_INCLUDE_DIRS})
target_link_libraries(skm_coordinator PUBLIC skm_proto ${CMAKE_DL_LIBS})
