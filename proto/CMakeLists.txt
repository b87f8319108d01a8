set(generated_dir ${PROJECT_BINARY_DIR}/generated)
file(GLOB schemas CONFIGURE_DEPENDS schema/*.proto)
foreach(schema ${schemas})
  get_filename_component(name ${schema} NAME_WE)
  list(APPEND generated ${generated_dir}/${name}.pb-c.c ${generated_dir}/${name}.pb-c.h)
endforeach()
add_custom_command(
  OUTPUT ${generated}
  COMMAND ${PROTOC_C} --c_out=${generated_dir} -I${CMAKE_CURRENT_SOURCE_DIR}/schema ${schemas}
  DEPENDS ${schemas}
  VERBATIM)
add_custom_target(skm_generated DEPENDS ${generated})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(skm_proto STATIC ${sources} ${generated})
target_link_libraries(skm_proto PUBLIC skm_core PkgConfig::TRANSPORT Threads::Threads ${CMAKE_DL_LIBS})
add_dependencies(skm_proto skm_generated)
