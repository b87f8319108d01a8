/* The table of names, the memory of their sketches, and whether each is busy. */
#ifndef SKM_COORDINATOR_NAMED_ENTRIES_H
#define SKM_COORDINATOR_NAMED_ENTRIES_H

#include "coordinator/named/data.h"

/* NULL if there is none; it may have no sketch. */
named_entry *named_entry_at(const skm_named *named, const char *name);
/* The first that has a sketch and a name that sorts after `name`, or NULL. */
named_entry *named_entry_after(const skm_named *named, const char *name);
/* One that has a sketch. */
skm_status named_entry_find(const skm_named *named, const char *name, named_entry **out, skm_error *error);
/* The same, for the one use where an empty sketch would help, and the error says so. */
skm_status named_entry_find_to_push(const skm_named *named, const char *name, named_entry **out,
                                    skm_error *error);
skm_status named_entry_find_or_add(skm_named *named, const char *name, named_entry **out, skm_error *error);
void named_entry_remove(named_entry *entry);

/* Refuses `bytes` more for sketches if they pass the limit. */
skm_status named_check_memory(const skm_named *named, uint64_t bytes, skm_error *error);
/* Takes these, which may be NULL, in place of the entry's own. */
void named_entry_replace(named_entry *entry, skm_sketch *sketch, named_window *window);
/* After a sketch has grown or has been exchanged. */
void named_entry_count_memory(named_entry *entry);
/* Makes sure that the step has a sketch. The entry must not be busy. */
skm_status named_open_target(named_entry *entry, uint64_t step, skm_error *error);
/* Where the sketch is kept that takes the deltas of an open step, or all deltas if there is no window. */
skm_sketch **named_target(named_entry *entry, uint64_t step);
/* Frees a sketch on a task queue, since giving back gigabytes takes a while. */
void named_discard(skm_named *named, skm_sketch *sketch);
/* Calls `destroy` in a task, or at once if that cannot be arranged. */
void named_destroy_later(skm_named *named, skm_task_queue queue, void (*destroy)(void *object), void *object);

/* Keeps the entry busy until named_work_done. Work on few bytes never waits behind work on many. */
void named_work_start(named_entry *entry, uint64_t bytes, skm_task *task);
/* Goes on to the entry's next step, which may remove it. */
void named_work_done(named_entry *entry, uint64_t now_ms);
void named_set_fault(skm_named *named, const skm_error *cause);

#endif
