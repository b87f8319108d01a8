/* Points keys at the strings of an Arrow array, which stay where they are. */
#include "python/native/columns.h"

#include <stdbool.h>

#include "python/native/arrow.h"

enum { VIEW_BYTES = 16, VIEW_INLINE_MAX = 12 };

static const skm_key empty_key = {"", 0};

typedef enum layout { OTHER, NULLS, OFFSETS_32, OFFSETS_64, VIEWS, DICTIONARY, ONE_COLUMN } layout;

static layout layout_of(const arrow_schema *schema) {
    static const struct {
        const char *format;
        layout layout;
    } known[] = {{"u", OFFSETS_32}, {"z", OFFSETS_32}, {"U", OFFSETS_64}, {"Z", OFFSETS_64},
                 {"vu", VIEWS},     {"vz", VIEWS},     {"n", NULLS}};
    if (schema->dictionary != NULL) {
        return layout_of(schema->dictionary) != OTHER ? DICTIONARY : OTHER;
    }
    if (strcmp(schema->format, "+s") == 0 && schema->child_count == 1) {
        return layout_of(schema->children[0]) != OTHER ? ONE_COLUMN : OTHER;
    }
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (strcmp(schema->format, known[i].format) == 0) {
            return known[i].layout;
        }
    }
    return OTHER;
}

static skm_key viewed_key(const arrow_array *array, int64_t at) {
    const char *view = (const char *)array->buffers[1] + at * VIEW_BYTES;
    int32_t fields[4]; /* the length, a prefix, the buffer and the offset */
    memcpy(fields, view, sizeof fields);
    return (skm_key){fields[0] <= VIEW_INLINE_MAX ? view + sizeof *fields
                                                  : (const char *)array->buffers[2 + fields[2]] + fields[3],
                     (size_t)fields[0]};
}

static skm_key key_between(const arrow_array *array, int64_t begin, int64_t end) {
    return begin < end ? (skm_key){(const char *)array->buffers[2] + begin, (size_t)(end - begin)}
                       : empty_key;
}

/* Indexes are never negative, so their signs do not matter. */
static uint64_t index_at(const char *format, const void *indexes, int64_t at) {
    switch (format[0]) {
    case 'c':
    case 'C':
        return ((const uint8_t *)indexes)[at];
    case 's':
    case 'S':
        return ((const uint16_t *)indexes)[at];
    case 'i':
    case 'I':
        return ((const uint32_t *)indexes)[at];
    default:
        return ((const uint64_t *)indexes)[at];
    }
}

static bool is_null(const arrow_array *array, int64_t at) {
    const uint8_t *valid = array->buffers[0];
    return valid != NULL && (valid[at / 8] >> at % 8 & 1) == 0;
}

/* Returns false for an index past the dictionary. */
static bool key_at(const arrow_schema *schema, const arrow_array *array, const layout *layouts, int64_t index,
                   skm_key *key) {
    int64_t at = array->offset + index;
    *key = empty_key;
    if (*layouts == NULLS || is_null(array, at)) {
        return true;
    }
    if (*layouts == ONE_COLUMN) {
        return key_at(schema->children[0], array->children[0], layouts + 1, at, key);
    }
    const void *values = array->buffers[1];
    if (*layouts == DICTIONARY) {
        uint64_t entry = index_at(schema->format, values, at);
        return entry < (uint64_t)array->dictionary->length &&
               key_at(schema->dictionary, array->dictionary, layouts + 1, (int64_t)entry, key);
    }
    *key = *layouts == VIEWS ? viewed_key(array, at)
           : *layouts == OFFSETS_32
               ? key_between(array, ((const int32_t *)values)[at], ((const int32_t *)values)[at + 1])
               : key_between(array, ((const int64_t *)values)[at], ((const int64_t *)values)[at + 1]);
    return true;
}

/* Lists the layouts from the array's own down to that of its strings. */
static bool find_layouts(const arrow_schema *schema, layout *layouts, size_t most) {
    for (size_t depth = 0; depth < most && (layouts[depth] = layout_of(schema)) != OTHER; depth++) {
        if (layouts[depth] != DICTIONARY && layouts[depth] != ONE_COLUMN) {
            return true;
        }
        schema = layouts[depth] == DICTIONARY ? schema->dictionary : schema->children[0];
    }
    return false;
}

static const arrow_array *array_in(PyObject *capsule) {
    const arrow_array *array = PyCapsule_GetPointer(capsule, ARRAY_CAPSULE);
    if (array != NULL && array->release == NULL) {
        PyErr_SetString(PyExc_ValueError, "the Arrow array has been released");
        return NULL;
    }
    return array;
}

PyObject *columns_arrow_length(PyObject *module, PyObject *capsule) {
    (void)module;
    const arrow_array *array = array_in(capsule);
    return array != NULL ? PyLong_FromLongLong(array->length) : NULL;
}

PyObject *columns_arrow_keys(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *capsules[2];
    Py_ssize_t first = 0;
    Py_ssize_t count = 0;
    if (!PyArg_ParseTuple(arguments, "OOnn", &capsules[0], &capsules[1], &first, &count)) {
        return NULL;
    }
    const arrow_schema *schema = PyCapsule_GetPointer(capsules[0], SCHEMA_CAPSULE);
    const arrow_array *array = schema != NULL ? array_in(capsules[1]) : NULL;
    layout layouts[3];
    if (array == NULL) {
        return NULL;
    }
    if (schema->release == NULL || !find_layouts(schema, layouts, sizeof layouts / sizeof *layouts)) {
        return PyErr_Format(PyExc_TypeError,
                            "expected one Arrow column of strings or binary, not format '%s'",
                            schema->release != NULL ? schema->format : "");
    }
    PyObject *keys = PyBytes_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(skm_key));
    skm_key *to = keys != NULL ? (skm_key *)PyBytes_AsString(keys) : NULL;
    for (Py_ssize_t i = 0; keys != NULL && i < count; i++) {
        if (first + i >= array->length || !key_at(schema, array, layouts, first + i, &to[i])) {
            Py_CLEAR(keys);
            PyErr_SetString(PyExc_ValueError, "an index lies outside its Arrow array");
        }
    }
    return keys;
}

static void free_schema(PyObject *capsule) {
    arrow_schema *schema = PyCapsule_GetPointer(capsule, SCHEMA_CAPSULE);
    if (schema->release != NULL) {
        schema->release(schema);
    }
    free(schema);
}

static void free_array(PyObject *capsule) {
    arrow_array *array = PyCapsule_GetPointer(capsule, ARRAY_CAPSULE);
    if (array->release != NULL) {
        array->release(array);
    }
    free(array);
}

static PyObject *new_capsule(size_t size, const char *name, PyCapsule_Destructor destroy) {
    void *contents = calloc(1, size);
    PyObject *capsule = contents != NULL ? PyCapsule_New(contents, name, destroy) : PyErr_NoMemory();
    if (capsule == NULL) {
        free(contents);
    }
    return capsule;
}

static PyObject *read_next(arrow_stream *stream, PyObject *schema_capsule, PyObject *array_capsule) {
    arrow_schema *schema = PyCapsule_GetPointer(schema_capsule, SCHEMA_CAPSULE);
    arrow_array *array = PyCapsule_GetPointer(array_capsule, ARRAY_CAPSULE);
    /* The producer may compute for long, or on threads that need the GIL. */
    PyThreadState *state = PyEval_SaveThread();
    int code = stream->get_schema(stream, schema);
    code = code == 0 ? stream->get_next(stream, array) : code;
    PyEval_RestoreThread(state);
    if (code != 0) {
        const char *cause = stream->get_last_error(stream);
        return PyErr_Format(PyExc_OSError, "cannot read the Arrow stream: %s",
                            cause != NULL ? cause : strerror(code));
    }
    return array->release != NULL ? PyTuple_Pack(2, schema_capsule, array_capsule) : Py_NewRef(Py_None);
}

PyObject *columns_arrow_next(PyObject *module, PyObject *capsule) {
    (void)module;
    arrow_stream *stream = PyCapsule_GetPointer(capsule, STREAM_CAPSULE);
    if (stream == NULL || stream->release == NULL) {
        return stream == NULL ? NULL : PyErr_Format(PyExc_ValueError, "the Arrow stream has been released");
    }
    PyObject *schema = new_capsule(sizeof(arrow_schema), SCHEMA_CAPSULE, free_schema);
    PyObject *array = schema != NULL ? new_capsule(sizeof(arrow_array), ARRAY_CAPSULE, free_array) : NULL;
    PyObject *pair = array != NULL ? read_next(stream, schema, array) : NULL;
    Py_XDECREF(schema);
    Py_XDECREF(array);
    return pair;
}
