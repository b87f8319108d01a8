# libsketchmill is core/ and proto/. A user links to sketchmill::sketchmill or to sketchmill::static.
set(library_objects $<TARGET_OBJECTS:skm_core> $<TARGET_OBJECTS:skm_proto>)
add_library(skm_shared SHARED ${library_objects})
add_library(skm_static STATIC ${library_objects})
add_library(sketchmill::sketchmill ALIAS skm_shared)
add_library(sketchmill::static ALIAS skm_static)

set(needed_by_name zmq protobuf-c unistring m pthread)
set(needed ${TRANSPORT_LINK_LIBRARIES} ${UNISTRING_LIBRARY} m pthread)
target_link_libraries(skm_shared PRIVATE ${needed})
target_link_libraries(skm_static INTERFACE "$<BUILD_INTERFACE:${needed}>" "$<INSTALL_INTERFACE:${needed_by_name}>")
foreach(library skm_shared skm_static)
  add_dependencies(${library} skm_proto)
  set_target_properties(${library} PROPERTIES
    OUTPUT_NAME sketchmill
    LINKER_LANGUAGE C
    ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/core/include>
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/proto/include>)
endforeach()

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(skm_shared PROPERTIES
  EXPORT_NAME sketchmill VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports})
set_target_properties(skm_static PROPERTIES EXPORT_NAME static)
target_link_options(skm_shared PRIVATE LINKER:--version-script=${exports} LINKER:--gc-sections)
if(NOT SKETCHMILL_SANITIZE AND top_level)
  target_link_options(skm_shared PRIVATE LINKER:--no-undefined)
endif()

if(SKETCHMILL_INSTALL)
  include(install.cmake)
endif()
if(SKETCHMILL_INSTALL AND SKETCHMILL_PROGRAM AND top_level)
  include(deb.cmake)
endif()
