add_dependencies(${name} sketchmill)
target_compile_definitions(${name} PRIVATE PROGRAM="$<TARGET_FILE:sketchmill>")
