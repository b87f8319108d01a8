# The simulator stands in for the worker's link, clock and threads when a test is linked, so the product holds
# no code for it. link.c here replaces proto/transport/link.c, and each WRAP(function) takes that function's calls.
if(NOT TARGET job_simulator)
  file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*.c)
  add_library(job_simulator OBJECT ${sources})
  target_link_libraries(job_simulator PRIVATE ${libraries})
  foreach(source ${sources})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(STRINGS ${source} wrapped REGEX "^WRAP\\(")
    list(TRANSFORM wrapped REPLACE "^WRAP\\((.*)\\)$" "LINKER:--wrap=\\1")
    target_link_options(job_simulator INTERFACE ${wrapped})
  endforeach()
endif()
target_link_libraries(${name} PRIVATE job_simulator)
