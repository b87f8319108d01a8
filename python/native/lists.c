/* Lists of str to arrays of keys, and arrays of keys to lists of str. */
#include "python/native/columns.h"

#include <math.h>
#include <stdbool.h>

/* Puts `bytes`, a new reference or NULL, in place of the item. */
static bool replace_item(PyObject *list, Py_ssize_t index, PyObject *bytes, skm_key *key) {
    if (bytes == NULL) {
        return false;
    }
    *key = (skm_key){PyBytes_AsString(bytes), (size_t)PyBytes_Size(bytes)};
    return PyList_SetItem(list, index, bytes) == 0;
}

/* None, NaN or pandas.NA. */
static bool is_missing(PyObject *item) {
    if (item == Py_None || PyFloat_Check(item)) {
        return item == Py_None || isnan(PyFloat_AsDouble(item));
    }
    PyObject *type_name = PyObject_GetAttrString((PyObject *)Py_TYPE(item), "__name__");
    bool missing = type_name != NULL && PyUnicode_Check(type_name) &&
                   PyUnicode_CompareWithASCIIString(type_name, "NAType") == 0;
    Py_XDECREF(type_name);
    return missing;
}

static bool key_of_item(PyObject *list, Py_ssize_t index, bool may_be_missing, skm_key *key) {
    PyObject *item = PyList_GetItem(list, index);
    if (item == NULL) {
        return false;
    }
    if (PyUnicode_CheckExact(item) || PyUnicode_Check(item)) {
        Py_ssize_t size = 0;
        key->bytes = PyUnicode_AsUTF8AndSize(item, &size);
        key->length = (size_t)size;
        if (key->bytes != NULL) {
            return true;
        }
        PyErr_Clear();
        return replace_item(list, index, PyUnicode_AsEncodedString(item, "utf-8", "surrogateescape"), key);
    }
    if (PyBytes_Check(item)) {
        *key = (skm_key){PyBytes_AsString(item), (size_t)PyBytes_Size(item)};
        return true;
    }
    /* Another thread could resize these. */
    if (PyByteArray_Check(item) || PyMemoryView_Check(item)) {
        return replace_item(list, index, PyBytes_FromObject(item), key);
    }
    if (may_be_missing && is_missing(item)) {
        *key = (skm_key){"", 0};
        return true;
    }
    PyErr_Format(PyExc_TypeError, "expected str or bytes, not %R", (PyObject *)Py_TYPE(item));
    return false;
}

PyObject *columns_list_keys(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *list = NULL;
    int may_be_missing = 0;
    if (!PyArg_ParseTuple(arguments, "O!p", &PyList_Type, &list, &may_be_missing)) {
        return NULL;
    }
    Py_ssize_t count = PyList_Size(list);
    PyObject *array = PyBytes_FromStringAndSize(NULL, count * (Py_ssize_t)sizeof(skm_key));
    if (array == NULL) {
        return NULL;
    }
    skm_key *keys = (skm_key *)PyBytes_AsString(array);
    for (Py_ssize_t i = 0; i < count; i++) {
        if (!key_of_item(list, i, may_be_missing, &keys[i])) {
            Py_DECREF(array);
            return NULL;
        }
    }
    return array;
}

static void copy_keys(const skm_key *keys, Py_ssize_t count, int32_t *offsets, char *text) {
    offsets[0] = 0;
    for (Py_ssize_t i = 0; i < count; i++) {
        memcpy(text + offsets[i], keys[i].bytes, keys[i].length);
        offsets[i + 1] = offsets[i] + (int32_t)keys[i].length;
    }
}

PyObject *columns_pack_keys(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *address = NULL;
    Py_ssize_t count = 0;
    if (!PyArg_ParseTuple(arguments, "O!n", &PyLong_Type, &address, &count)) {
        return NULL;
    }
    const skm_key *keys = PyLong_AsVoidPtr(address);
    size_t size = 0;
    for (Py_ssize_t i = 0; i < count; i++) {
        size += keys[i].length;
    }
    if (size > INT32_MAX) {
        return PyErr_Format(PyExc_OverflowError, "a batch of keys is longer than 2 GiB");
    }
    PyObject *offsets = PyBytes_FromStringAndSize(NULL, (count + 1) * (Py_ssize_t)sizeof(int32_t));
    PyObject *text = offsets != NULL ? PyBytes_FromStringAndSize(NULL, (Py_ssize_t)size) : NULL;
    if (text == NULL) {
        Py_XDECREF(offsets);
        return NULL;
    }
    copy_keys(keys, count, (int32_t *)PyBytes_AsString(offsets), PyBytes_AsString(text));
    return Py_BuildValue("NN", offsets, text);
}

PyObject *columns_unpack_keys(PyObject *module, PyObject *arguments) {
    (void)module;
    const char *offset_bytes = NULL;
    const char *text = NULL;
    const char *errors = NULL;
    Py_ssize_t offsets_size = 0;
    Py_ssize_t size = 0;
    if (!PyArg_ParseTuple(arguments, "y#y#s", &offset_bytes, &offsets_size, &text, &size, &errors)) {
        return NULL;
    }
    const int32_t *offsets = (const int32_t *)offset_bytes;
    Py_ssize_t count = offsets_size / (Py_ssize_t)sizeof *offsets - 1;
    PyObject *list = PyList_New(count);
    for (Py_ssize_t i = 0; list != NULL && i < count; i++) {
        bool inside = 0 <= offsets[i] && offsets[i] <= offsets[i + 1] && offsets[i + 1] <= size;
        PyObject *key = inside ? PyUnicode_DecodeUTF8(text + offsets[i], offsets[i + 1] - offsets[i], errors)
                               : PyErr_Format(PyExc_ValueError, "a key lies outside its batch");
        if (key == NULL || PyList_SetItem(list, i, key) != 0) {
            Py_CLEAR(list);
        }
    }
    return list;
}
