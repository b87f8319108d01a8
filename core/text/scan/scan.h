/* Chooses the scanner for this machine. */
#ifndef SKM_CORE_TEXT_SCAN_SCAN_H
#define SKM_CORE_TEXT_SCAN_SCAN_H

#include "core/text/scan/scanner.h"

/* The loops of the path that skm_simd_chosen() names. */
const skm_scanner *skm_scanner_chosen(void);

/* The size of the longest prefix that is all ASCII and ends in a separator. */
size_t skm_ascii_tokens(const skm_scanner *scanner, const uint8_t *text, size_t size);

#endif
