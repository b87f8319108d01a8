#include "worker/input/describe.h"

#include "worker/input/open.h"

skm_status skm_input_describe(int fd, const char *name, const Skm__ReadOptions *options, skm_remarks *remarks,
                              Skm__InputFile *file, skm_error *error) {
    (void)name, (void)options, (void)remarks;
    skm_file_start start;
    file->divisible = 1;
    return skm_input_identify(fd, file, &start, error);
}
