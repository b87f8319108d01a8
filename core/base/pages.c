#include "core/base/pages.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sysinfo.h>

#include "core/base/bytes.h"

/* A multiple of the page size on every supported machine. */
#define GRANULE (64 * SKM_KIB)

uint64_t skm_installed_memory(void) {
    struct sysinfo machine;
    return sysinfo(&machine) == 0 ? (uint64_t)machine.totalram * machine.mem_unit : UINT64_MAX;
}

static size_t mapped_size(size_t size) {
    return (skm_max(size, 1) + GRANULE - 1) & ~(GRANULE - 1);
}

void *skm_pages_new(size_t size, skm_page_size page_size) {
    if (size > PTRDIFF_MAX / 2) {
        return NULL;
    }
    size = mapped_size(size);
    size_t slack = page_size == SKM_PAGES_HUGE && size >= SKM_HUGE_PAGE ? SKM_HUGE_PAGE : 0;
    uint8_t *start =
        mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    if (slack != 0) {
        size_t lead = -(uintptr_t)start & (SKM_HUGE_PAGE - 1);
        if (lead != 0) {
            munmap(start, lead);
        }
        start += lead;
        munmap(start + size, slack - lead);
    }
    madvise(start, size, slack != 0 ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return start;
}

void skm_pages_free(void *pages, size_t size) {
    if (pages != NULL) {
        munmap(pages, mapped_size(size));
    }
}

void skm_pages_clear(void *pages, size_t size) {
    if (madvise(pages, mapped_size(size), MADV_DONTNEED) != 0) {
        memset(pages, 0, size);
    }
}
