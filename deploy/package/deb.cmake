set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "sketchmill developers" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_PACKAGE_DESCRIPTION
  "Lists the words or n-grams that occur at least T times in a large corpus, with
exact counts, on one machine or a cluster. Also builds, merges and queries Bloom
filters, count-min sketches and others. Includes the C library and its headers.")
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_SOURCE_DIR}/debian-layout.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION text)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Loaded on demand, so the search for dependencies misses them.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libmicrohttpd12, libcurl4, ca-certificates, libsnappy1v5, libbrotli1, libarchive13")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# Only for linking the static library.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libzmq3-dev, libprotobuf-c-dev, libunistring-dev")
include(CPack)
