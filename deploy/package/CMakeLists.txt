set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

# Adds libNAME as the targets TARGET_shared and TARGET_static, which users know as sketchmill::SHARED and
# sketchmill::STATIC. The shared one holds core/, the PROTO_OBJECTS, and whatever else of proto/ those call. The
# static one holds it all, since a linker takes only what is called. NEEDS_BY_NAME is NEEDS once installed.
function(add_public_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "TARGET;SHARED;STATIC;PROTO_OBJECTS" "NEEDS;NEEDS_BY_NAME")
  set(shared ${arg_TARGET}_shared)
  set(static ${arg_TARGET}_static)
  add_library(${shared} SHARED $<TARGET_OBJECTS:skm_core> ${arg_PROTO_OBJECTS})
  add_library(${static} STATIC $<TARGET_OBJECTS:skm_core> $<TARGET_OBJECTS:skm_proto>)
  add_library(sketchmill::${arg_SHARED} ALIAS ${shared})
  add_library(sketchmill::${arg_STATIC} ALIAS ${static})

  target_link_libraries(${shared} PRIVATE $<TARGET_FILE:skm_proto> ${arg_NEEDS})
  target_link_libraries(${static} INTERFACE
    "$<BUILD_INTERFACE:${arg_NEEDS}>" "$<INSTALL_INTERFACE:${arg_NEEDS_BY_NAME}>")
  foreach(library ${shared} ${static})
    add_dependencies(${library} skm_proto)
    set_target_properties(${library} PROPERTIES
      OUTPUT_NAME ${name}
      LINKER_LANGUAGE C
      ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    target_include_directories(${library} INTERFACE
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/proto/include>)
  endforeach()

  set_target_properties(${shared} PROPERTIES
    EXPORT_NAME ${arg_SHARED} VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS "${exports};$<TARGET_FILE:skm_proto>")
  set_target_properties(${static} PROPERTIES EXPORT_NAME ${arg_STATIC})
  target_link_options(${shared} PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections)
  if(NOT SKETCHMILL_SANITIZE AND top_level)
    target_link_options(${shared} PRIVATE LINKER:--no-undefined)
  endif()

  # Paths are relative to the file itself, since `cmake --install --prefix` and cpack choose the prefix late.
  if(SKETCHMILL_INSTALL)
    file(RELATIVE_PATH include_dir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    list(JOIN arg_NEEDS_BY_NAME " -l" needed_flags)
    configure_file(sketchmill.pc.in ${name}.pc @ONLY)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
    install(TARGETS ${shared} ${static} EXPORT sketchmill INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  endif()
endfunction()

if(SKETCHMILL_INSTALL)
  include(GNUInstallDirs)
endif()

set(needs ${TRANSPORT_LINK_LIBRARIES} ${UNISTRING_LIBRARY} m pthread)
add_public_library(sketchmill TARGET skm SHARED sketchmill STATIC static
  PROTO_OBJECTS $<TARGET_OBJECTS:skm_proto>
  NEEDS ${needs} NEEDS_BY_NAME zmq protobuf-c unistring m pthread)

# sketch.h, text.h and file.h alone, for programs that should not need ZeroMQ.
list(FILTER needs EXCLUDE REGEX "(^|/lib)zmq[^/]*$")
add_public_library(sketchmill-sketches TARGET skm_sketches SHARED sketches STATIC sketches_static
  PROTO_OBJECTS "$<FILTER:$<TARGET_OBJECTS:skm_proto>,INCLUDE,/sketch_file/[a-z_]+[.]c[.]o>"
  NEEDS ${needs} NEEDS_BY_NAME protobuf-c unistring m pthread)

if(SKETCHMILL_INSTALL)
  include(install.cmake)
endif()
if(SKETCHMILL_INSTALL AND SKETCHMILL_PROGRAM AND top_level)
  include(deb.cmake)
endif()
