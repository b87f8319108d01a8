# Each C file is a program, which tests/bench/run builds when a suite asks for it.
file(GLOB programs CONFIGURE_DEPENDS *.c)
foreach(program ${programs})
  get_filename_component(stem ${program} NAME_WE)
  set(name bench_${stem})
  add_executable(${name} EXCLUDE_FROM_ALL ${program})
  target_link_libraries(${name} PRIVATE skm_worker skm_coordinator skm_proto Threads::Threads)
  # NAME.cmake beside a program holds any build settings of its own.
  include(${CMAKE_CURRENT_SOURCE_DIR}/${stem}.cmake OPTIONAL)
endforeach()
