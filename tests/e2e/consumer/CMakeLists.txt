# A user's project. It fetches sketchmill if REPOSITORY is set, and else looks for an installed one.
cmake_minimum_required(VERSION 3.19)
project(consumer C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(sketchmill GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT})
  FetchContent_MakeAvailable(sketchmill)
else()
  find_package(sketchmill 0.1 REQUIRED)
endif()

add_executable(with_shared consumer.c)
target_link_libraries(with_shared PRIVATE sketchmill::sketchmill)
add_executable(with_static consumer.c)
target_link_libraries(with_static PRIVATE sketchmill::static)

foreach(library sketches sketches_static)
  add_executable(with_${library} consumer.c)
  target_compile_definitions(with_${library} PRIVATE SKETCHES_ONLY)
  target_link_libraries(with_${library} PRIVATE sketchmill::${library})
endforeach()
