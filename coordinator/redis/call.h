/* A command under way, the connection that it came on, and what commands share. */
#ifndef SKM_COORDINATOR_REDIS_CALL_H
#define SKM_COORDINATOR_REDIS_CALL_H

#include <sys/queue.h>

#include "coordinator/named/direct/direct.h"
#include "coordinator/named/named.h"
#include "coordinator/redis/access.h"
#include "coordinator/redis/parser.h"
#include "coordinator/redis/reply.h"
#include "proto/named.h"

#define REDIS_VERSION "7.0.0" /* clients choose their commands by it */

enum { REDIS_CLIENT_NAME_MAX = 128 };

typedef struct redis_call redis_call;
typedef struct redis_client redis_client;

/* Writes the reply or submits a request. If it fails, it has written nothing. */
typedef skm_status redis_step(redis_call *call, skm_error *error);

enum {
    REDIS_WRITES = 1,
    REDIS_WAITS = 2,       /* it may submit a request */
    REDIS_OVERLAPS = 4,    /* it starts while others like it wait, and replies only after its request */
    REDIS_FOR_ANYONE = 8,  /* before the password too */
    REDIS_NOT_QUEUED = 16, /* in a transaction */
    REDIS_SCANS = 32,      /* it goes through every name, which is a whole turn */
    REDIS_ADDS = REDIS_WRITES | REDIS_WAITS | REDIS_OVERLAPS
};

/* A table of them ends with {0}. */
typedef struct redis_command {
    const char *name;
    int arity; /* its words, with the name; if negative, at least so many */
    unsigned flags;
    redis_step *run;
} redis_command;

/* What all connections share. */
typedef struct redis_server {
    skm_named *named;
    redis_access access;
    uint64_t filter_capacity;
    skm_shape usual_filter, usual_distinct; /* what BF.ADD and PFADD make */
    const redis_command *const *tables;     /* ends with NULL */
    uint64_t now_ms;
    size_t client_count;
    size_t abandoned_bytes; /* in the calls of closed connections, at the last sweep */
    TAILQ_HEAD(redis_client_list, redis_client) ready; /* those that may have work */
} redis_server;

typedef struct redis_transaction {
    skm_buffer commands; /* as they came */
    size_t count;        /* of those that have not started */
    size_t used;         /* the bytes of those that have */
    bool open;
    bool refused;
    bool running;
} redis_transaction;

struct redis_client {
    redis_server *server;
    uint64_t id;
    redis_role role;
    char name[REDIS_CLIENT_NAME_MAX + 1];

    skm_buffer input;
    size_t input_used;
    redis_parser parser;
    redis_transaction transaction;
    const redis_command *last_command;
    redis_reply output;

    STAILQ_HEAD(, redis_call) calls; /* those that have yet to reply, in order */
    size_t call_bytes;
    bool exclusive; /* the one call does not overlap */
    bool starved;   /* it has started all the commands in its input */
    bool ending;    /* it starts no more */
    bool abandoned; /* and its calls take no more steps */

    TAILQ_ENTRY(redis_client) ready_link;
    bool is_ready;
};

/* What a call that waits has besides. */
typedef struct redis_wait {
    skm_direct request;
    redis_step *then; /* once the request is done */
    bool submitted;   /* and it is not done yet */
    size_t bytes;
    skm_shape shape;
    uint64_t *numbers;  /* room for one for each word */
    redis_reply answer; /* written by a task */
    skm_sketch *sum;    /* of the sketches that it has read */
    uint64_t reserved;  /* of --memory, for the sum */
    size_t next_word;
    uint64_t tally;
} redis_wait;

struct redis_call {
    STAILQ_ENTRY(redis_call) link;
    redis_client *client;
    redis_reply *out;
    skm_key *words;
    size_t count;
    const char *code; /* an error's first word */
    redis_wait *wait; /* NULL without REDIS_WAITS */
};

/* Fails with an error that begins with `first_word` in place of ERR. */
#define redis_fail(call, first_word, error, ...)                                                             \
    ((call)->code = (first_word), skm_fail(error, SKM_ERROR_ARGUMENT, __VA_ARGS__))
skm_status redis_fail_arity(const redis_call *call, skm_error *error);
/* `what` is "option", or the like. */
skm_status redis_fail_unsupported(const char *what, skm_key word, skm_error *error);

void redis_client_wake(redis_client *client);
void redis_end_transaction(redis_client *client);

/* Of a sketch that takes items as they are. */
skm_status redis_shape_of(skm_sketch_options options, skm_shape *out, skm_error *error);

typedef struct redis_name {
    char text[SKM_NAME_MAX + 2];
} redis_name;

skm_status redis_name_of(skm_key word, redis_name *out, skm_error *error);
/* `what` names the number in an error. */
skm_status redis_whole_of(skm_key word, uint64_t least, const char *what, uint64_t *out, skm_error *error);
skm_status redis_fraction_of(skm_key word, const char *what, double *out, skm_error *error);

/* out->sketch is NULL if there is none. Refuses one whose kind is not among the bits. */
skm_status redis_find(redis_call *call, skm_key word, unsigned kinds, skm_named_view *out, skm_error *error);

/* Submits wait->request for the sketch that `word` names. */
skm_status redis_submit(redis_call *call, skm_key word, redis_step *then, skm_error *error);
/* The request's status. A missing sketch gets this code and message. */
skm_status redis_result(redis_call *call, const char *code, const char *missing, skm_error *error);
redis_call *redis_call_of(skm_direct *request);

/* A call that waits, with its own copy of the words; NULL if there is no memory. */
redis_call *redis_call_new(redis_client *client, const skm_key *words, size_t count);
void redis_call_free(redis_call *call);

#endif
