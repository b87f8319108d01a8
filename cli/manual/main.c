#include <stdlib.h>

#include "cli/manual/manual.h"

static bool write_file(const char *path, void (*write)(FILE *out)) {
    FILE *out = fopen(path, "we");
    bool written = out != NULL;
    if (written) {
        write(out);
        written = !ferror(out);
        written = fclose(out) == 0 && written;
    }
    if (!written) {
        perror(path);
    }
    return written;
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: write_manual MAN_PAGE BASH_COMPLETION ZSH_COMPLETION\n", stderr);
        return EXIT_FAILURE;
    }
    bool written = write_file(argv[1], cli_write_man_page) &&
                   write_file(argv[2], cli_write_bash_completion) &&
                   write_file(argv[3], cli_write_zsh_completion);
    return written ? EXIT_SUCCESS : EXIT_FAILURE;
}
