# The libraries, with their least versions. docs/install.md lists the same.
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

# For a library that has no pkg-config file: `condition` is a preprocessor test on its header's version.
function(require_header_version library least folder header condition)
  set(probe ${PROJECT_BINARY_DIR}/version_probe/${library}.c)
  file(WRITE ${probe} "#include <${header}>\n#if !(${condition})\n#error too old\n#endif\nint main(void) { return 0; }\n")
  try_compile(SKETCHMILL_NEW_ENOUGH ${PROJECT_BINARY_DIR}/version_probe ${probe}
              CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${folder} OUTPUT_VARIABLE output)
  if(NOT SKETCHMILL_NEW_ENOUGH)
    message(FATAL_ERROR "sketchmill needs ${library} ${least} or later, which ${folder}/${header} is not.\n${output}")
  endif()
endfunction()

find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
require_header_version(xxHash 0.8.0 ${XXHASH_INCLUDE_DIR} xxhash.h "XXH_VERSION_NUMBER >= 800")

find_path(UNISTRING_INCLUDE_DIR unistring/version.h REQUIRED)
find_library(UNISTRING_LIBRARY unistring REQUIRED)
require_header_version(libunistring 0.9.10 ${UNISTRING_INCLUDE_DIR} unistring/version.h
                       "_LIBUNISTRING_VERSION >= 0x00090A")

pkg_check_modules(TRANSPORT REQUIRED IMPORTED_TARGET libzmq>=4.3.4 libprotobuf-c>=1.3.3)
find_program(PROTOC_C protoc-c REQUIRED)

if(SKETCHMILL_PROGRAM OR SKETCHMILL_TESTS OR SKETCHMILL_PYTHON)
  pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET zlib>=1.2.11 libzstd>=1.4.8 liblzma>=5.2.5 liblz4>=1.9.3)
  pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium>=1.0.18)
  find_package(BZip2 1.0.8 REQUIRED)
  pkg_check_modules(ISAL IMPORTED_TARGET libisal>=2.30.0)
  # Only their headers are needed: these libraries are loaded on demand.
  pkg_check_modules(PARQUET_CODECS REQUIRED snappy>=1.1.8 libbrotlidec>=1.0.9)
  pkg_check_modules(MICROHTTPD REQUIRED libmicrohttpd>=0.9.71)
  pkg_check_modules(LIBCURL REQUIRED libcurl>=7.75)
  pkg_check_modules(LIBARCHIVE REQUIRED libarchive>=3.4.3)
endif()
