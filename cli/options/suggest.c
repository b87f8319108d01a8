#include "cli/options/suggest.h"

#include <ctype.h>
#include <stdbool.h>

#include "core/base/bytes.h"

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest letters to add, drop, change or swap with a neighbour. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t cost[CLI_LONGEST_WORD + 1][CLI_LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = skm_min(skm_min(cost[i - 1][j], cost[i][j - 1]) + 1,
                                  cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
                best = skm_min(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void cli_suggest(cli_suggestion *suggestion, const char *word, size_t length) {
    size_t typed_length = strlen(suggestion->typed);
    if (length > CLI_LONGEST_WORD || typed_length > CLI_LONGEST_WORD) {
        return;
    }
    size_t common = skm_min(length, typed_length);
    size_t distance = edit_distance(suggestion->typed, typed_length, word, length);
    if (common >= 3 && strncasecmp(suggestion->typed, word, common) == 0) {
        distance = skm_min(distance, 1);
    }
    bool near = distance <= skm_max(1, skm_max(length, typed_length) / 3) && distance < common;
    if (near && (suggestion->best[0] == '\0' || distance < suggestion->distance)) {
        memcpy(suggestion->best, word, length);
        suggestion->best[length] = '\0';
        suggestion->distance = distance;
    }
}
