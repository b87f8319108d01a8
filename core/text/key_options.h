/* How text becomes keys. A sketch records these, so the numbers never change. */
#ifndef SKM_CORE_TEXT_KEY_OPTIONS_H
#define SKM_CORE_TEXT_KEY_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

enum { SKM_NGRAM_MAX = 32 };

typedef enum skm_split { SKM_SPLIT_SPACE = 0, SKM_SPLIT_WORDS = 1, SKM_SPLIT_LINE = 2 } skm_split;

typedef enum skm_normal_form { SKM_FORM_NONE = 0, SKM_FORM_NFC = 1, SKM_FORM_NFKC = 2 } skm_normal_form;

typedef struct skm_key_options {
    skm_split split;
    uint32_t ngram; /* 1 to SKM_NGRAM_MAX */
    bool lower;
    skm_normal_form form;
    /* The release of the Unicode tables that made the keys; 0 when no option above needs them. */
    uint32_t unicode_tables;
} skm_key_options;

#endif
