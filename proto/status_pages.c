#include "proto/status_pages.h"

#include <stdbool.h>
#include <stdlib.h>

#include "proto/message.h"

skm_status skm_status_pages_gather(skm_status_pages *all, skm_page_fetcher *fetch, void *context,
                                   skm_error *error) {
    skm_status_pages_release(all);
    const char *after = "";
    Skm__StatusReply *page = NULL;
    do {
        SKM_TRY(skm_array_reserve(&all->pages, 1, error));
        SKM_TRY(fetch(context, after, &page, error));
        all->pages.items[all->pages.count++] = page;
        SKM_TRY(skm_array_reserve(&all->sketches, page->n_sketches, error));
        for (size_t i = 0; i < page->n_sketches; i++) {
            all->sketches.items[all->sketches.count++] = page->sketches[i];
            after = page->sketches[i]->name;
        }
    } while (page->more && page->n_sketches != 0);
    all->status = *all->pages.items[0];
    all->status.sketches = all->sketches.items;
    all->status.n_sketches = all->sketches.count;
    all->status.more = false;
    return SKM_OK;
}

void skm_status_pages_release(skm_status_pages *all) {
    for (size_t i = 0; i < all->pages.count; i++) {
        skm_message_free(all->pages.items[i]);
    }
    free(all->pages.items);
    free(all->sketches.items);
    *all = (skm_status_pages){0};
}
