#include <sketchmill/base.h>

const char *skm_version(void) {
    return SKM_VERSION;
}
