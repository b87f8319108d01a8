target_link_options(${name} PRIVATE LINKER:--wrap=open64)
