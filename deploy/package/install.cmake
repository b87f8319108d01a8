include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/sketchmill)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core/include/ ${PROJECT_SOURCE_DIR}/proto/include/ TYPE INCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto/schema/ DESTINATION ${CMAKE_INSTALL_DATADIR}/sketchmill/proto
        FILES_MATCHING PATTERN *.proto)
install(EXPORT sketchmill NAMESPACE sketchmill:: FILE sketchmillConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(sketchmillConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sketchmillConfigVersion.cmake DESTINATION ${package_dir})

install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC OPTIONAL)

if(SKETCHMILL_PROGRAM)
  set(manual ${PROJECT_BINARY_DIR}/manual)
  install(TARGETS sketchmill)
  install(FILES ${manual}/sketchmill.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${manual}/sketchmill.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
          RENAME sketchmill)
  install(FILES ${manual}/sketchmill.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions
          RENAME _sketchmill)
endif()
