"""The inner loop of reading votes: count the rows whose cells have been seen before."""

from cpython.dict cimport PyDict_GetItemWithError
from cpython.ref cimport PyObject

from cowi._core.votes.ledger cimport Ledger
from cowi._core.votes.outcomes cimport LOSS, TIE, UNDECIDED, WIN

cdef enum:
    NAMED = 4

# In `outcomes`, this plus an arm's index means that the cell names that arm as the winner.
WINNER_IS = NAMED


cdef inline int lookup(dict known, object key) except -2:
    cdef PyObject* value = PyDict_GetItemWithError(known, key)
    return -1 if value == NULL else <object>value


def count_rows(
    rows,
    Py_ssize_t width,
    tuple columns not None,
    dict arms not None,
    dict outcomes not None,
    Ledger ledger not None,
    read_row,
):
    """Add rows to the ledger, and pass each unfamiliar one to `read_row`.

    `columns` are a, b, and those that give the outcome. `arms` maps a cell to an index.
    `outcomes` maps a cell, or a tuple if there are several, to a code. `read_row` may
    add to both.
    """
    cdef Py_ssize_t a = columns[0], b = columns[1], first = columns[2], column
    cdef tuple deciding = columns[2:]
    cdef list row
    cdef int i, j, code
    if not all([0 <= column < width for column in columns]):
        raise ValueError("a column lies outside the row")
    for row in rows:
        if len(row) == width:
            key = row[first] if len(deciding) == 1 else tuple([row[column] for column in deciding])
            i, j, code = lookup(arms, row[a]), lookup(arms, row[b]), lookup(outcomes, key)
            if code >= NAMED:
                code = WIN if code - NAMED == i else LOSS if code - NAMED == j else UNDECIDED
            if i >= 0 and j >= 0 and i != j and code > UNDECIDED:
                ledger.add(i, j, code == WIN, code == TIE, code == LOSS)
                continue
        read_row(row)
