foreach(function malloc calloc realloc free skm_pages_new skm_pages_free)
  target_link_options(${name} PRIVATE -Wl,--wrap=${function})
endforeach()
