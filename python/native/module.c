#include "python/native/columns.h"

static PyMethodDef functions[] = {{"list_keys", columns_list_keys, METH_VARARGS, NULL},
                                  {"pack_keys", columns_pack_keys, METH_VARARGS, NULL},
                                  {"unpack_keys", columns_unpack_keys, METH_VARARGS, NULL},
                                  {"arrow_length", columns_arrow_length, METH_O, NULL},
                                  {"arrow_keys", columns_arrow_keys, METH_VARARGS, NULL},
                                  {"arrow_next", columns_arrow_next, METH_O, NULL},
                                  {"export_stream", columns_export_stream, METH_VARARGS, NULL},
                                  {0}};

static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "sketchmill._columns", .m_methods = functions};

PyMODINIT_FUNC PyInit__columns(void);

PyMODINIT_FUNC PyInit__columns(void) {
    return PyModuleDef_Init(&module);
}
