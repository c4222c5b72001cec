"""The inner loop of reading a study's own file of votes."""

from cpython.array cimport array, extend_buffer
from cpython.dict cimport PyDict_GetItemWithError
from cpython.ref cimport PyObject

cdef enum:
    OUTCOME = 3
    COLUMNS = 6


cdef inline object number_of(object numbering, object cell):
    cdef PyObject* known = PyDict_GetItemWithError(numbering, cell)
    return numbering[cell] if known == NULL else <object>known


def number_rows(
    rows, Py_ssize_t width, tuple columns, tuple numberings, array cells not None, otherwise
):
    """Add six numbers for each plain row to `cells`, and pass the other rows to `otherwise`.

    Each of `columns` has a dict in `numberings`, which may number a new cell. A plain row has
    `width` cells, an outcome that is known, and two candidates. Column `width` is empty.
    """
    if len(columns) != COLUMNS or len(numberings) != COLUMNS or cells.typecode != "i":
        raise ValueError("a row has six numbers, and each is a C int")
    if not all([isinstance(numbering, dict) for numbering in numberings]):
        raise TypeError("a numbering must be a dict")
    if not all([0 <= column <= width for column in columns]):
        raise ValueError("a column lies outside the row")
    cdef Py_ssize_t k
    cdef Py_ssize_t[COLUMNS] places = list(columns)
    cdef int[COLUMNS] numbers
    cdef list row
    for found in rows:
        row = list(found)  # a copy, which no numbering can shorten
        row.append("")
        if len(row) != width + 1 or row[places[OUTCOME]] not in <dict>numberings[OUTCOME]:
            otherwise(found)
            continue
        for k in range(2):
            numbers[k] = number_of(numberings[k], row[places[k]])
        if numbers[0] == numbers[1]:
            otherwise(found)
            continue
        for k in range(2, COLUMNS):
            numbers[k] = number_of(numberings[k], row[places[k]])
        extend_buffer(cells, <char*>numbers, COLUMNS)
