cimport cython


@cython.final
cdef class Packer:
    cdef public object dialect
    cdef readonly Py_ssize_t size
    cdef object charge
    cdef unsigned char* data
    cdef Py_ssize_t capacity
    cdef Py_ssize_t message_start

    cdef unsigned char* _extend(self, Py_ssize_t size) except NULL
    cdef int _grow(self, Py_ssize_t needed) except -1
    cdef int _copy(self, unsigned char* source, Py_ssize_t size) except -1
    cdef int _marked(self, int marker, unsigned long long number, int width) except -1
    cdef int _sized(self, int marker, Py_ssize_t size) except -1
    cdef int null(self) except -1
    cdef int boolean(self, bint truth) except -1
    cdef int integer(self, long long number) except -1
    cdef int floating(self, double number) except -1
    cdef int utf8(self, unsigned char* text, Py_ssize_t size) except -1
    cdef int numbered(self, bytes prefix, long long number) except -1
    cdef int string(self, str text) except -1
    cdef int _header(self, int marker, Py_ssize_t size) except -1
    cdef int list_header(self, Py_ssize_t size) except -1
    cdef int map_header(self, Py_ssize_t size) except -1
    cdef int structure(self, int tag, int fields) except -1
    cdef int value(self, object value, int depth, object write_entity) except -1
    cdef int begin_message(self, int tag, int fields) except -1
    cdef int end_message(self) except -1
    cdef int abandon_message(self) except -1
