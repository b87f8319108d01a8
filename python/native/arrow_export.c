/* Gives batches of rows to any reader of Arrow's C stream interface. The stream has its own copy of them, so
 * the reader may use and release it on any thread, without the GIL. */
#include "python/native/columns.h"

#include <errno.h>
#include <stdbool.h>

#include "python/native/arrow.h"

enum { MOST_COLUMNS = 3, MOST_BUFFERS = 3, NAME_BYTES = 16 };

typedef struct field {
    char name[NAME_BYTES];
    char format[NAME_BYTES];
} field;

typedef struct table {
    field fields[MOST_COLUMNS];
    int64_t columns;
    Py_ssize_t batch_count, next_batch;
    arrow_array batches[];
} table;

/* A reader may move a child out of its parent, so each owns its memory. */
typedef struct schema_children {
    arrow_schema *pointers[MOST_COLUMNS];
    arrow_schema items[MOST_COLUMNS];
} schema_children;

typedef struct array_memory {
    const void *buffers[MOST_BUFFERS];
    arrow_array *pointers[MOST_COLUMNS];
    arrow_array items[MOST_COLUMNS];
} array_memory;

static void release_schema(arrow_schema *schema) {
    for (int64_t i = 0; i < schema->child_count; i++) {
        if (schema->children[i]->release != NULL) {
            schema->children[i]->release(schema->children[i]);
        }
    }
    free(schema->owned);
    schema->release = NULL;
}

static void release_array(arrow_array *array) {
    for (int64_t i = 0; i < array->child_count; i++) {
        if (array->children[i]->release != NULL) {
            array->children[i]->release(array->children[i]);
        }
    }
    for (int64_t i = 0; i < array->buffer_count; i++) {
        free((void *)array->buffers[i]);
    }
    free(array->owned);
    array->release = NULL;
}

static int get_schema(arrow_stream *stream, arrow_schema *out) {
    const table *self = stream->owned;
    schema_children *children = calloc(1, sizeof *children);
    if (children == NULL) {
        return ENOMEM;
    }
    *out = (arrow_schema){.format = "+s",
                          .name = "",
                          .children = children->pointers,
                          .release = release_schema,
                          .owned = children};
    for (int64_t i = 0; i < self->columns; i++) {
        field *copy = malloc(sizeof *copy);
        if (copy == NULL) {
            release_schema(out);
            return ENOMEM;
        }
        *copy = self->fields[i];
        children->items[i] = (arrow_schema){
            .format = copy->format, .name = copy->name, .release = release_schema, .owned = copy};
        children->pointers[out->child_count++] = &children->items[i];
    }
    return 0;
}

static int get_next(arrow_stream *stream, arrow_array *out) {
    table *self = stream->owned;
    *out = self->next_batch < self->batch_count ? self->batches[self->next_batch++] : (arrow_array){0};
    return 0;
}

static const char *get_last_error(arrow_stream *stream) {
    (void)stream;
    return "out of memory";
}

static void release_stream(arrow_stream *stream) {
    table *self = stream->owned;
    for (Py_ssize_t i = self->next_batch; i < self->batch_count; i++) {
        release_array(&self->batches[i]);
    }
    free(self);
    stream->release = NULL;
}

static void free_stream(PyObject *capsule) {
    arrow_stream *stream = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
    if (stream->release != NULL) {
        stream->release(stream);
    }
    free(stream);
}

/* With no nulls, so its first buffer stays NULL. */
static bool start_array(arrow_array *array, Py_ssize_t length) {
    array_memory *memory = calloc(1, sizeof *memory);
    if (memory == NULL) {
        PyErr_NoMemory();
        return false;
    }
    *array = (arrow_array){.length = length,
                           .buffer_count = 1,
                           .buffers = memory->buffers,
                           .children = memory->pointers,
                           .release = release_array,
                           .owned = memory};
    return true;
}

static bool copy_buffers(PyObject *column, arrow_array *array) {
    const char *bytes[MOST_BUFFERS - 1] = {0};
    Py_ssize_t sizes[MOST_BUFFERS - 1] = {0};
    if (!PyArg_ParseTuple(column, "y#|y#", &bytes[0], &sizes[0], &bytes[1], &sizes[1])) {
        return false;
    }
    for (size_t i = 0; i < MOST_BUFFERS - 1 && bytes[i] != NULL; i++) {
        void *copy = malloc((size_t)sizes[i] + 1);
        if (copy == NULL) {
            PyErr_NoMemory();
            return false;
        }
        array->buffers[array->buffer_count++] = memcpy(copy, bytes[i], (size_t)sizes[i]);
    }
    return true;
}

static bool add_batch(table *self, PyObject *given) {
    Py_ssize_t length = 0;
    PyObject *columns = NULL;
    arrow_array *batch = &self->batches[self->batch_count];
    if (!PyArg_ParseTuple(given, "nO!", &length, &PyTuple_Type, &columns) || !start_array(batch, length)) {
        return false;
    }
    self->batch_count++;
    for (int64_t i = 0; i < self->columns; i++) {
        PyObject *column = PyTuple_GetItem(columns, i);
        arrow_array *child = &((array_memory *)batch->owned)->items[i];
        if (column == NULL || !start_array(child, length)) {
            return false;
        }
        batch->children[batch->child_count++] = child;
        if (!copy_buffers(column, child)) {
            return false;
        }
    }
    return true;
}

static bool fill_table(table *self, PyObject *fields, PyObject *batches) {
    for (; self->columns < PyTuple_Size(fields) && self->columns < MOST_COLUMNS; self->columns++) {
        const char *name = NULL;
        const char *format = NULL;
        if (!PyArg_ParseTuple(PyTuple_GetItem(fields, self->columns), "ss", &name, &format)) {
            return false;
        }
        snprintf(self->fields[self->columns].name, NAME_BYTES, "%s", name);
        snprintf(self->fields[self->columns].format, NAME_BYTES, "%s", format);
    }
    for (Py_ssize_t i = 0; i < PyTuple_Size(batches); i++) {
        if (!add_batch(self, PyTuple_GetItem(batches, i))) {
            return false;
        }
    }
    return true;
}

PyObject *columns_export_stream(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *fields = NULL;
    PyObject *batches = NULL;
    if (!PyArg_ParseTuple(arguments, "O!O!", &PyTuple_Type, &fields, &PyTuple_Type, &batches)) {
        return NULL;
    }
    table *self = calloc(1, sizeof *self + (size_t)PyTuple_Size(batches) * sizeof(arrow_array));
    arrow_stream *stream = self != NULL ? malloc(sizeof *stream) : NULL;
    PyObject *capsule =
        stream != NULL ? PyCapsule_New(stream, STREAM_CAPSULE, free_stream) : PyErr_NoMemory();
    if (stream == NULL || capsule == NULL) {
        free(self);
        free(stream);
        return NULL;
    }
    *stream = (arrow_stream){get_schema, get_next, get_last_error, release_stream, self};
    if (!fill_table(self, fields, batches)) {
        Py_CLEAR(capsule);
    }
    return capsule;
}
