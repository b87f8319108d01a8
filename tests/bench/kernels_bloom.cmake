target_link_libraries(${name} PRIVATE bloom)
