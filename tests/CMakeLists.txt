pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# Each test_*.c is a program; the other C files beside them are their shared helpers.
file(GLOB programs CONFIGURE_DEPENDS unit/test_*.c sim/test_*.c)
file(GLOB helpers CONFIGURE_DEPENDS unit/*.c sim/*.c)
list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")
set(libraries skm_cli skm_worker skm_coordinator skm_proto PkgConfig::CMOCKA)
if(helpers)
  add_library(test_helpers STATIC ${helpers})
  target_link_libraries(test_helpers PUBLIC ${libraries})
  list(PREPEND libraries test_helpers)
endif()
add_custom_target(c_tests)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE ${libraries})
  # NAME.cmake beside a test holds any build settings of its own.
  string(REGEX REPLACE "\\.c$" ".cmake" settings ${program})
  include(${settings} OPTIONAL)
  add_dependencies(c_tests ${name})
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
endforeach()

add_subdirectory(bench)
add_subdirectory(fuzz)
# Their tests build these for real; here they get the project's warnings and linters.
add_library(library_users OBJECT e2e/consumer/consumer.c compat/library_user.c)
