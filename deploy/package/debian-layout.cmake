# Run by cpack on the staged files: Debian compresses man pages, and its zsh looks in another folder.
set(share ${CPACK_TEMPORARY_DIRECTORY}/usr/share)
file(RENAME ${share}/zsh/site-functions ${share}/zsh/vendor-completions)
execute_process(COMMAND gzip -9 --no-name ${share}/man/man1/sketchmill.1 COMMAND_ERROR_IS_FATAL ANY)
