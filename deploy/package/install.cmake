include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/sketchmill)
install(TARGETS skm_shared skm_static EXPORT sketchmill INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core/include/ ${PROJECT_SOURCE_DIR}/proto/include/ TYPE INCLUDE)
install(EXPORT sketchmill NAMESPACE sketchmill:: FILE sketchmillConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(sketchmillConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sketchmillConfigVersion.cmake DESTINATION ${package_dir})

# Paths are relative to the file itself, since `cmake --install --prefix` and cpack choose the prefix late.
file(RELATIVE_PATH include_dir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN needed_by_name " -l" needed_flags)
configure_file(sketchmill.pc.in sketchmill.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sketchmill.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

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
