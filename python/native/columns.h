/* sketchmill._columns moves batches between Python's lists, Arrow's arrays and the library's arrays of keys:
 * the loops that would be too slow in Python. It calls nothing in the library. _columns.pyi describes it. */
#ifndef SKM_PYTHON_COLUMNS_H
#define SKM_PYTHON_COLUMNS_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <sketchmill/base.h>

PyObject *columns_list_keys(PyObject *module, PyObject *arguments);
PyObject *columns_pack_keys(PyObject *module, PyObject *arguments);
PyObject *columns_unpack_keys(PyObject *module, PyObject *arguments);

PyObject *columns_arrow_length(PyObject *module, PyObject *capsule);
PyObject *columns_arrow_keys(PyObject *module, PyObject *arguments);
PyObject *columns_arrow_next(PyObject *module, PyObject *capsule);

PyObject *columns_export_stream(PyObject *module, PyObject *arguments);

#endif
