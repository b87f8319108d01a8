# Makes python/sketchmill/ in the build's folder: the package as it is imported, or put into a wheel.
# The module keeps to Python's stable ABI, so any later Python loads it, whichever one's headers built it.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
set(package ${CMAKE_CURRENT_BINARY_DIR}/sketchmill)
file(MAKE_DIRECTORY ${package}/bin)

file(GLOB sources CONFIGURE_DEPENDS native/*.c)
add_library(python_columns MODULE ${sources})
target_compile_definitions(python_columns PRIVATE Py_LIMITED_API=0x030A0000)
target_link_libraries(python_columns PRIVATE Python3::Module)
set_target_properties(python_columns PROPERTIES
  PREFIX "" OUTPUT_NAME _columns SUFFIX .abi3.so LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/sketchmill
     sketchmill/*.py sketchmill/*.pyi sketchmill/py.typed)
file(GLOB old_links ${package}/*.py ${package}/*.pyi)
file(REMOVE ${package}/py.typed ${old_links})
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/sketchmill/${module} ${package}/${module} SYMBOLIC)
endforeach()

add_custom_command(
  OUTPUT ${package}/libsketchmill.so ${package}/bin/sketchmill
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:skm_shared> ${package}/libsketchmill.so
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:sketchmill> ${package}/bin/sketchmill
  DEPENDS skm_shared sketchmill
  VERBATIM)
add_custom_target(python_package ALL DEPENDS python_columns ${package}/libsketchmill.so ${package}/bin/sketchmill)
