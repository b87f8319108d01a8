/* The sieve and the count table, against counts kept in a plain array. */
#include <pthread.h>
#include <stdio.h>
#include <xxhash.h>

#include "core/base/cpu.h"
#include "core/base/random.h"
#include "core/count/sieve.h"
#include "core/count/table.h"
#include "proto/os/threads.h"
#include "tests/unit/unit.h"

enum { WORDS = 20000, WORD_MAX = 112, THREADS = 4, SEED = 99 };

static char spelling[WORDS][WORD_MAX + SKM_KEY_PADDING];
static skm_key words[WORDS];

/* Words of every length, which differ only near their ends and are followed by rubbish. */
static int spell_words(void **state) {
    (void)state;
    for (size_t i = 0; i < WORDS; i++) {
        size_t prefix = i % (WORD_MAX - 8);
        memset(spelling[i], (int)i, sizeof spelling[i]);
        memset(spelling[i], i % 2 ? '\0' : 'x', prefix);
        words[i] = (skm_key){spelling[i], prefix + (size_t)sprintf(spelling[i] + prefix, "%zu", i + 1)};
    }
    return 0;
}

static size_t number_of(skm_key key) {
    char digits[WORD_MAX + 1] = {0};
    memcpy(digits, key.bytes, key.length);
    size_t start = 0;
    while (digits[start] < '1' || digits[start] > '9') {
        start++;
    }
    return strtoul(digits + start, NULL, 10) - 1;
}

typedef struct stream {
    uint64_t random;
    uint64_t heaviest; /* 0 for no weights */
    size_t batches;
    skm_sieve *sieve;
    skm_table *table;
    uint32_t thread;
    uint64_t counts[WORDS];
    skm_key keys[SKM_KEY_BATCH_KEYS];
    uint64_t weights[SKM_KEY_BATCH_KEYS];
    skm_hashed_keys hashed;
} stream;

static void draw_batch(stream *from) {
    size_t count = 1 + skm_random_below(&from->random, SKM_KEY_BATCH_KEYS);
    for (size_t i = 0; i < count; i++) {
        size_t word =
            skm_random_below(&from->random, 1 + (WORDS - 1) / (1 << skm_random_below(&from->random, 12)));
        from->keys[i] = words[word];
        from->weights[i] = 1 + skm_random_below(&from->random, from->heaviest);
        from->counts[word] += from->weights[i];
    }
    skm_key_batch batch = {from->keys, from->heaviest != 0 ? from->weights : NULL, NULL, count, NULL};
    skm_hash_job_keys(&batch, SEED, from->sieve != NULL ? skm_sieve_lookups(from->sieve) : (skm_lookups){0},
                      &from->hashed);
}

static void *pour(void *context) {
    stream *from = context;
    for (size_t i = 0; i < from->batches; i++) {
        draw_batch(from);
        if (from->sieve != NULL) {
            skm_sieve_add(from->sieve, &from->hashed);
        } else if (!skm_table_add(from->table, from->thread, &from->hashed)) {
            return from;
        }
    }
    return NULL;
}

/* Adds what the threads poured to `counts`. */
static void pour_from_threads(const stream *like, uint64_t *counts) {
    static stream streams[THREADS];
    pthread_t threads[THREADS];
    for (uint32_t i = 0; i < THREADS; i++) {
        streams[i] = *like;
        streams[i].random += i;
        streams[i].thread = i;
        require(pthread_create(&threads[i], NULL, pour, &streams[i]) == 0);
    }
    for (uint32_t i = 0; i < THREADS; i++) {
        void *table_was_full = NULL;
        pthread_join(threads[i], &table_was_full);
        assert_null(table_was_full);
        for (size_t word = 0; word < WORDS; word++) {
            counts[word] += streams[i].counts[word];
        }
    }
}

static bool filter_holds(const skm_filter *filter, size_t word) {
    static skm_hashed_keys hashed;
    skm_hash_job_keys(&(skm_key_batch){.keys = &words[word], .count = 1}, SEED, skm_filter_lookups(filter),
                      &hashed);
    return skm_filter_select(filter, &hashed, (uint16_t[SKM_KEY_BATCH_KEYS]){0}, 1) == 1;
}

static skm_filter *filter_of_shards(skm_sieve_shape shape, uint64_t heaviest, uint64_t *counts) {
    static stream like;
    skm_sieve *sum = NULL;
    skm_buffer saved = {0};
    like = (stream){.heaviest = heaviest, .batches = 5};
    assert_ok(skm_sieve_new(shape, &sum, NULL));
    assert_ok(skm_sieve_new(shape, &like.sieve, NULL));
    for (uint64_t shard = 0; shard < 3; shard++) {
        like.random = shape.threshold * 100 + shard * THREADS;
        pour_from_threads(&like, counts);
        assert_ok(skm_sieve_save(like.sieve, SKM_UNDIVIDED, skm_buffer_writer(&saved), NULL));
        assert_ok(skm_sieve_merge(sum, SKM_UNDIVIDED, skm_bytes_reader(&(skm_bytes){saved.data, saved.size}),
                                  NULL));
        skm_sieve_clear(like.sieve);
        saved.size = 0;
    }
    skm_filter *filter = NULL;
    assert_ok(skm_sieve_save_filter(sum, skm_buffer_writer(&saved), NULL));
    assert_ok(skm_filter_new(shape, &filter, NULL));
    skm_bytes rest = {saved.data, saved.size - 1};
    skm_reader from = skm_bytes_reader(&rest);
    assert_int_equal(skm_filter_read(filter, SKM_UNDIVIDED, &from, NULL), SKM_ERROR_DATA);
    rest = (skm_bytes){saved.data, saved.size};
    assert_ok(skm_filter_read(filter, SKM_UNDIVIDED, &from, NULL));
    skm_buffer_release(&saved);
    skm_sieve_destroy(&like.sieve);
    skm_sieve_destroy(&sum);
    return filter;
}

static void check_sieves(void) {
    const uint64_t thresholds[] = {2, 3, 4, 5, 15, 16, 255, 256, 65535, 70000, UINT32_MAX, (uint64_t)1 << 40};
    for (size_t i = 0; i < 2 * SKM_LENGTH(thresholds); i++) {
        bool roomy = i % 2;
        skm_sieve_shape shape = {thresholds[i / 2], roomy ? 4096 * SKM_SIEVE_GRANULE : SKM_SIEVE_GRANULE};
        uint64_t counts[WORDS] = {0};
        skm_filter *filter = filter_of_shards(shape, shape.threshold > 256 ? shape.threshold / 4 : 0, counts);
        size_t frequent = 0;
        size_t let_through = 0;
        for (size_t word = 0; word < WORDS; word++) {
            bool held = filter_holds(filter, word);
            require(held || counts[word] < shape.threshold);
            frequent += counts[word] >= shape.threshold;
            let_through += held && counts[word] < shape.threshold;
        }
        require(frequent > 0 && frequent < WORDS);
        /* A key shares its word of a roomy sieve with a chance of 20,000 in 262,144, and then seldom its
         * cells. */
        require(!roomy || let_through < WORDS / 22);
        skm_filter_destroy(&filter);
    }
}

static void the_filter_holds_every_frequent_key_and_few_others(void **state) {
    (void)state;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        if (skm_simd_runs_here(path)) {
            skm_simd_force(path);
            check_sieves();
        }
    }
}

static void every_path_fills_the_same_sieve(void **state) {
    (void)state;
    static stream from;
    for (uint64_t threshold = 2; threshold <= 17; threshold++) {
        skm_buffer portable = {0};
        for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
            if (!skm_simd_runs_here(path)) {
                continue;
            }
            skm_simd_force(path);
            from = (stream){.random = threshold, .batches = 10};
            assert_ok(skm_sieve_new((skm_sieve_shape){threshold, 8 * SKM_SIEVE_GRANULE}, &from.sieve, NULL));
            pour(&from);
            skm_buffer saved = {0};
            assert_ok(skm_sieve_save(from.sieve, SKM_UNDIVIDED,
                                     skm_buffer_writer(path == SKM_SIMD_PORTABLE ? &portable : &saved),
                                     NULL));
            if (path != SKM_SIMD_PORTABLE) {
                assert_int_equal(saved.size, portable.size);
                assert_memory_equal(saved.data, portable.data, saved.size);
            }
            skm_buffer_release(&saved);
            skm_sieve_destroy(&from.sieve);
        }
        skm_buffer_release(&portable);
    }
}

static void check_hashes(const skm_key *keys, size_t count) {
    static skm_hashed_keys hashed;
    skm_hash_job_keys(&(skm_key_batch){.keys = keys, .count = count}, SEED, (skm_lookups){0}, &hashed);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        skm_key key = keys[i];
        uint8_t short_key[sizeof(skm_short_key)] = {[SKM_SHORT_KEY_MAX] = (uint8_t)key.length};
        if (key.length <= SKM_SHORT_KEY_MAX) {
            memcpy(short_key, key.bytes, key.length);
            assert_memory_equal(&hashed.short_keys[i], short_key, sizeof short_key);
            key = (skm_key){short_key, sizeof short_key};
        } else {
            require(skm_short_key_bytes(&hashed.short_keys[i]).length > SKM_SHORT_KEY_MAX);
        }
        assert_int_equal(hashed.hashes[i], XXH3_64bits_withSeed(key.bytes, key.length, SEED));
        sum += hashed.hashes[i];
    }
    assert_int_equal(hashed.checksum, sum);
}

/* The keys end their allocation, so that a sanitizer sees a read past the last. */
static void every_path_hashes_as_the_library_does(void **state) {
    (void)state;
    skm_key *keys = malloc(SKM_KEY_BATCH_KEYS * sizeof *keys);
    require(keys != NULL);
    uint64_t random = 8;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (size_t few = 0; few < 40 && skm_simd_runs_here(path); few++) {
            skm_simd_force(path);
            for (size_t i = 0; i < SKM_KEY_BATCH_KEYS; i++) {
                keys[i] = words[skm_random_below(&random, WORDS)];
                keys[i].length = skm_random_below(&random, keys[i].length + 1);
            }
            check_hashes(keys + SKM_KEY_BATCH_KEYS - few, few);
            check_hashes(keys + few, SKM_KEY_BATCH_KEYS - few);
        }
    }
    free(keys);
}

typedef struct drained {
    uint64_t counts[WORDS];
    skm_row last;
    size_t rows;
    skm_row_order order;
} drained;

static skm_status take_row(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    drained *into = context;
    size_t word = number_of(row->key);
    require(word < WORDS && row->key.length == words[word].length);
    assert_memory_equal(row->key.bytes, words[word].bytes, row->key.length);
    require(into->last.key.bytes == NULL || skm_rows_compare(into->order, &into->last, row) < 0);
    into->last = (skm_row){row->count, words[word], row->tag};
    into->counts[word] += row->count;
    into->rows++;
    return SKM_OK;
}

static void threads_count_exactly_in_one_table(void **state) {
    (void)state;
    static stream like;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (uint64_t heaviest = 0; heaviest <= SKM_GIB && skm_simd_runs_here(path); heaviest += SKM_GIB) {
            skm_simd_force(path);
            like = (stream){.random = 1, .heaviest = heaviest, .batches = 100};
            skm_table_options options = {.memory = 8 * SKM_MIB, .expected_keys = WORDS, .threads = THREADS};
            assert_ok(skm_table_new(&options, &like.table, NULL));
            uint64_t counts[WORDS] = {0};
            pour_from_threads(&like, counts);
            drained result = {.order = SKM_BY_TAG};
            assert_ok(skm_table_drain(like.table, 0, skm_thread_pool_of(THREADS),
                                      (skm_row_sink){take_row, &result}, NULL));
            assert_memory_equal(result.counts, counts, sizeof counts);
            skm_table_destroy(&like.table);
        }
    }
}

/* With every hash the same, only the keys' bytes tell them apart, and the table fills again and again. */
static void colliding_keys_stay_apart_as_the_table_grows_and_spills(void **state) {
    (void)state;
    const uint64_t kept_bits[] = {UINT64_MAX, 0xff000000000000ffU, 0};
    static stream from;
    for (size_t kind = 0; kind < SKM_LENGTH(kept_bits); kind++) {
        from = (stream){.random = 3};
        skm_table_options options = {.memory = skm_table_least_memory(1, WORD_MAX), .threads = 1};
        assert_ok(skm_table_new(&options, &from.table, NULL));
        drained result = {.order = SKM_BY_TAG};
        size_t rooms_made = 0;
        for (size_t batch = 0; batch < 60; batch++) {
            draw_batch(&from);
            for (size_t i = 0; i < from.hashed.count; i++) {
                from.hashed.hashes[i] |= ~kept_bits[kind];
            }
            for (bool done = skm_table_add(from.table, 0, &from.hashed); !done; rooms_made++) {
                if (!skm_table_grow(from.table)) {
                    assert_ok(skm_table_drain(from.table, 0, skm_thread_pool_of(1),
                                              (skm_row_sink){take_row, &result}, NULL));
                    skm_table_clear(from.table);
                    result.last = (skm_row){0};
                }
                done = skm_table_resume(from.table, 0, &from.hashed);
            }
        }
        assert_ok(
            skm_table_drain(from.table, 0, skm_thread_pool_of(1), (skm_row_sink){take_row, &result}, NULL));
        assert_memory_equal(result.counts, from.counts, sizeof from.counts);
        require(rooms_made > 0);
        skm_table_destroy(&from.table);
    }
}

static skm_status count_pair(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    assert_int_equal(row->count, 2);
    ++*(size_t *)context;
    return SKM_OK;
}

/* A key of zeros, and each that differs from it in one byte, all with one hash and each added twice. */
static void check_near_keys(size_t length) {
    static uint8_t text[2 * WORD_MAX + SKM_KEY_PADDING] = {[WORD_MAX] = 1};
    static skm_hashed_keys hashed;
    skm_key keys[WORD_MAX + 1];
    for (size_t i = 0; i <= length; i++) {
        keys[i] = (skm_key){text + WORD_MAX - length + i, length};
    }
    skm_hash_job_keys(&(skm_key_batch){.keys = keys, .count = length + 1}, SEED, (skm_lookups){0}, &hashed);
    memset(hashed.hashes, 7, sizeof hashed.hashes);
    skm_table *table = NULL;
    assert_ok(skm_table_new(&(skm_table_options){.memory = skm_table_least_memory(1, WORD_MAX), .threads = 1},
                            &table, NULL));
    assert_true(skm_table_add(table, 0, &hashed));
    assert_true(skm_table_add(table, 0, &hashed));
    size_t rows = 0;
    assert_ok(skm_table_drain(table, 0, skm_thread_pool_of(1), (skm_row_sink){count_pair, &rows}, NULL));
    assert_int_equal(rows, length + 1);
    skm_table_destroy(&table);
}

static void every_byte_tells_keys_apart(void **state) {
    (void)state;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        for (size_t length = 0; length < 70 && skm_simd_runs_here(path); length++) {
            skm_simd_force(path);
            check_near_keys(length);
        }
    }
}

/* The second round finds the records that the first one overwrote. */
static void a_table_ranks_its_frequent_keys_and_is_used_again(void **state) {
    (void)state;
    static stream like = {.random = 5, .batches = 100};
    skm_table_options options = {.memory = 64 * SKM_MIB, .expected_keys = 400000, .threads = THREADS};
    assert_ok(skm_table_new(&options, &like.table, NULL));
    for (uint64_t least_count = 1; least_count <= 5; least_count += 4) {
        uint64_t counts[WORDS] = {0};
        pour_from_threads(&like, counts);
        for (size_t word = 0; word < WORDS; word++) {
            counts[word] = counts[word] >= least_count ? counts[word] : 0;
        }
        assert_true(skm_table_can_rank(like.table));
        drained result = {.order = SKM_BY_COUNT};
        assert_ok(skm_table_rank(like.table, least_count, skm_thread_pool_of(THREADS),
                                 (skm_row_sink){take_row, &result}, NULL));
        assert_memory_equal(result.counts, counts, sizeof counts);
        skm_table_clear(like.table);
    }
    skm_table_destroy(&like.table);
}

static void a_table_ranks_only_within_its_memory(void **state) {
    (void)state;
    static stream from;
    size_t ranked = 0;
    size_t declined = 0;
    for (uint64_t extra = 0; extra < 2 * SKM_MIB; extra += 128 * SKM_KIB) {
        from = (stream){.random = 6, .batches = 150};
        skm_table_options options = {
            .memory = skm_table_least_memory(1, WORD_MAX) + extra, .expected_keys = WORDS, .threads = 1};
        assert_ok(skm_table_new(&options, &from.table, NULL));
        bool fits = pour(&from) == NULL;
        if (fits && skm_table_can_rank(from.table)) {
            drained result = {.order = SKM_BY_COUNT};
            assert_ok(skm_table_rank(from.table, 1, skm_thread_pool_of(THREADS),
                                     (skm_row_sink){take_row, &result}, NULL));
            assert_memory_equal(result.counts, from.counts, sizeof from.counts);
            ranked++;
        } else {
            declined += fits;
        }
        skm_table_destroy(&from.table);
    }
    require(ranked > 0 && declined > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_filter_holds_every_frequent_key_and_few_others),
        cmocka_unit_test(every_path_fills_the_same_sieve),
        cmocka_unit_test(every_path_hashes_as_the_library_does),
        cmocka_unit_test(threads_count_exactly_in_one_table),
        cmocka_unit_test(colliding_keys_stay_apart_as_the_table_grows_and_spills),
        cmocka_unit_test(every_byte_tells_keys_apart),
        cmocka_unit_test(a_table_ranks_its_frequent_keys_and_is_used_again),
        cmocka_unit_test(a_table_ranks_only_within_its_memory),
    };
    return cmocka_run_group_tests(tests, spell_words, NULL);
}
