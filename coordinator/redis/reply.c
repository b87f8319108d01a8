#include "coordinator/redis/reply.h"

#include "core/base/bytes.h"

static void put(redis_reply *reply, const void *bytes, size_t size) {
    reply->failed |= skm_buffer_append(&reply->bytes, bytes, size, NULL) != SKM_OK;
}

static void put_literal(redis_reply *reply, const char *text) {
    put(reply, text, strlen(text));
}

static void put_number(redis_reply *reply, char mark, uint64_t value) {
    char line[24];
    char *const end = line + sizeof line;
    char *at = end;
    *--at = '\n';
    *--at = '\r';
    do {
        *--at = (char)('0' + value % 10);
        value /= 10;
    } while (value != 0);
    *--at = mark;
    put(reply, at, (size_t)(end - at));
}

static void put_line(redis_reply *reply, char mark, const char *text) {
    put(reply, &mark, 1);
    put_literal(reply, text);
    put_literal(reply, "\r\n");
}

void redis_put_status(redis_reply *reply, const char *text) {
    put_line(reply, '+', text);
}

void redis_put_error(redis_reply *reply, const char *code, const char *message) {
    put_literal(reply, "-");
    put_literal(reply, code);
    put_literal(reply, " ");
    for (const char *at = message; *at != '\0'; at++) {
        put(reply, (unsigned char)*at < ' ' ? " " : at, 1);
    }
    put_literal(reply, "\r\n");
}

void redis_put_whole(redis_reply *reply, uint64_t value) {
    put_number(reply, ':', skm_min(value, INT64_MAX));
}

void redis_put_flag(redis_reply *reply, bool value) {
    static const char *const forms[2][2] = {{":0\r\n", ":1\r\n"}, {"#f\r\n", "#t\r\n"}};
    put_literal(reply, forms[reply->resp3][value]);
}

void redis_put_real(redis_reply *reply, const char *digits) {
    if (reply->resp3) {
        put_line(reply, ',', digits);
    } else {
        redis_put_text(reply, digits);
    }
}

void redis_put_null(redis_reply *reply) {
    put_literal(reply, reply->resp3 ? "_\r\n" : "$-1\r\n");
}

void redis_put_bytes(redis_reply *reply, skm_key bytes) {
    put_number(reply, '$', bytes.length);
    put(reply, bytes.bytes, bytes.length);
    put_literal(reply, "\r\n");
}

void redis_put_text(redis_reply *reply, const char *text) {
    redis_put_bytes(reply, (skm_key){text, strlen(text)});
}

void redis_put_array(redis_reply *reply, size_t count) {
    put_number(reply, '*', count);
}

void redis_put_map(redis_reply *reply, size_t count) {
    put_number(reply, reply->resp3 ? '%' : '*', reply->resp3 ? count : 2 * count);
}

void redis_put_reply(redis_reply *reply, const redis_reply *part) {
    put(reply, part->bytes.data, part->bytes.size);
    reply->failed |= part->failed;
}
