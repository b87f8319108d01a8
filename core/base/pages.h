/* Large zeroed arrays. They become resident only as they are written, and go back to the system when
 * freed, which is what lets a process keep to --memory. */
#ifndef SKM_CORE_BASE_PAGES_H
#define SKM_CORE_BASE_PAGES_H

#include <stddef.h>
#include <stdint.h>

enum { SKM_HUGE_PAGE = 2 * 1024 * 1024 };

typedef enum skm_page_size {
    SKM_PAGES_SMALL, /* resident 4 KiB at a time: for arrays that stay mostly untouched */
    SKM_PAGES_HUGE   /* 2 MiB at a time where the system allows: far fewer TLB misses */
} skm_page_size;

/* The machine's memory, or UINT64_MAX if it will not say. */
uint64_t skm_installed_memory(void);

/* Page-aligned. Returns NULL when memory is short. */
void *skm_pages_new(size_t size, skm_page_size page_size);
void skm_pages_free(void *pages, size_t size);

/* Zeroes the array by giving its memory back. */
void skm_pages_clear(void *pages, size_t size);

#endif
