/* Query load for the `service` suite, through the public client.
 *
 *     bench_service ENDPOINT NAME batched SECONDS    prints keys a second
 *     bench_service ENDPOINT NAME single             says "ready", asks until standard input ends, and prints
 *                                                    the count and the median, p99 and worst in microseconds
 *
 * The sketch must hold each of the keys k0 to k99999. */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <sketchmill/client.h>

#include "core/base/buffer.h"

enum { KEYS = 100000, PACE_NS = 200000 };

static char texts[KEYS][8];
static skm_key keys[KEYS];
static skm_answer answers[KEYS];

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static skm_status ask(skm_client *client, const char *name, size_t first, size_t count, skm_error *error) {
    SKM_TRY(skm_client_query(client, name, keys + first, count, SKM_ESTIMATOR_MIN, answers, error));
    for (size_t i = 0; i < count; i++) {
        if (answers[i].value == 0) {
            return skm_fail(error, SKM_ERROR_MISMATCH, "%s is missing", texts[first + i]);
        }
    }
    return SKM_OK;
}

static skm_status run_batched(skm_client *client, const char *name, double seconds, skm_error *error) {
    double began = now();
    double asked = 0;
    while (now() - began < seconds) {
        SKM_TRY(ask(client, name, 0, KEYS, error));
        asked += KEYS;
    }
    printf("%.0f\n", asked / (now() - began));
    return SKM_OK;
}

static int compare_times(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static skm_status run_single(skm_client *client, const char *name, skm_error *error) {
    printf("ready\n");
    fflush(stdout);
    SKM_ARRAY(double) times = {0};
    skm_status status = SKM_OK;
    do {
        double began = now();
        status = ask(client, name, times.count % KEYS, 1, error);
        double microseconds = (now() - began) * 1e6;
        if (status == SKM_OK && (status = skm_array_reserve(&times, 1, error)) == SKM_OK) {
            times.items[times.count++] = microseconds;
        }
    } while (status == SKM_OK &&
             ppoll(&(struct pollfd){.events = POLLIN}, 1, &(struct timespec){.tv_nsec = PACE_NS}, NULL) == 0);
    if (status == SKM_OK) {
        qsort(times.items, times.count, sizeof(double), compare_times);
        printf("%zu %.0f %.0f %.0f\n", times.count, times.items[times.count / 2],
               times.items[times.count * 99 / 100], times.items[times.count - 1]);
    }
    free(times.items);
    return status;
}

static skm_status run(int argc, char **argv, skm_client **client, skm_error *error) {
    if (argc < 4) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "usage: ENDPOINT NAME batched SECONDS | single");
    }
    for (size_t i = 0; i < KEYS; i++) {
        keys[i] = (skm_key){texts[i], (size_t)snprintf(texts[i], sizeof texts[i], "k%zu", i)};
    }
    skm_client_options options = SKM_CLIENT_OPTIONS;
    options.endpoint = argv[1];
    SKM_TRY(skm_client_open(&options, client, error));
    SKM_TRY(ask(*client, argv[2], 0, 1, error));
    return argc > 4 ? run_batched(*client, argv[2], strtod(argv[4], NULL), error)
                    : run_single(*client, argv[2], error);
}

int main(int argc, char **argv) {
    skm_client *client = NULL;
    skm_error error;
    skm_status status = run(argc, argv, &client, &error);
    if (status != SKM_OK) {
        fprintf(stderr, "%s\n", error.message);
    }
    skm_client_close(&client);
    return status != SKM_OK;
}
