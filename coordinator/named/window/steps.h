/* Which of an entry's steps a request means. Each call also serves an entry that has no window. */
#ifndef SKM_COORDINATOR_NAMED_WINDOW_STEPS_H
#define SKM_COORDINATOR_NAMED_WINDOW_STEPS_H

#include "coordinator/named/data.h"

/* The clock of a window that begins now. */
named_clock named_clock_start(const skm_named *named, skm_window size);

/* Reads the clock, and returns the step under way, or 0. */
uint64_t named_step_now(named_entry *entry);

/* The steps that cover `last_ms`, or for 0 the window. Any other value is refused if there is no window. */
skm_status named_range(named_entry *entry, uint64_t last_ms, skm_step_range *out, skm_error *error);

/* Whether this is the sender's last delta, and its step had left the window when it first came. */
static inline bool named_had_expired(const named_entry *entry, const skm_sender_row *sender,
                                     uint64_t sequence) {
    return entry->window != NULL && sender->sequence == sequence && !sender->in_step;
}

skm_window named_window_size(const named_entry *entry);

/* Appends the window's figures to the description of a range of it. */
void named_describe_range(const named_window *window, skm_step_range range, skm_description *out);

/* The whole window's last description, with today's total. Returns whether it is up to date. */
bool named_last_description(named_entry *entry, skm_description *out);

#endif
