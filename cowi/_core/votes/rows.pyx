"""The inner loops of reading votes: familiar rows, scores, and the pairs within a ranking."""

from cpython.dict cimport PyDict_GetItemWithError
from cpython.ref cimport PyObject
from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t

from cowi._core.votes.items cimport ItemRows, TextTable
from cowi._core.votes.ledger cimport Ledger
from cowi._core.votes.outcomes cimport LOSS, TIE, UNDECIDED, WIN

from unicodedata import is_normalized


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)
    Py_ssize_t PyUnicode_FindChar(
        object text, Py_UCS4 letter, Py_ssize_t start, Py_ssize_t end, int direction
    ) except -2

cdef enum:
    NAMED = 4
    SECOND = 1 << 15
    BATCH = 512

# Votes reach the ledger in batches, so that its cache misses overlap.
cdef struct Batch:
    int size
    int32_t first[BATCH]
    int32_t second[BATCH]
    int32_t code[BATCH]

# In `outcomes`, this plus an arm's index means that the cell names that arm as the winner.
WINNER_IS = NAMED
# A ledger keeps the two orders of a pair apart if this is added to the arm shown second.
SHOWN_SECOND = SECOND


cdef inline int lookup(dict known, object key) except -2:
    cdef PyObject* value = PyDict_GetItemWithError(known, key)
    return -1 if value == NULL else <object>value


cdef inline bint has_line_break(object cell) except -1:
    cdef Py_ssize_t length = len(<str?>cell)
    cdef Py_UCS4 letter
    if length < 32:  # Two searches would take longer to start.
        for letter in <str>cell:
            if letter == "\n" or letter == "\r":
                return True
        return False
    return (
        PyUnicode_FindChar(cell, "\n", 0, length, 1) >= 0
        or PyUnicode_FindChar(cell, "\r", 0, length, 1) >= 0
    )


cdef inline bint any_line_break(list row, tuple columns) except -1:
    cdef Py_ssize_t column
    for column in columns:
        if has_line_break(row[column]):
            return True
    return False


cdef inline bint parse(object cell, double* number) except -1:
    """Whether the cell is a finite number, as Python writes one."""
    if not is_tidy(cell) or not PyUnicode_IS_ASCII(cell) or "_" in <str>cell:
        return False
    try:
        number[0] = float(<str>cell)
    except ValueError:
        return False
    return isfinite(number[0])


cdef inline bint is_tidy(object cell) except -1:
    """Whether the cell is surely its own label."""
    cdef Py_UCS4 first, last
    if type(cell) is not str or not cell:
        return False
    first, last = (<str>cell)[0], (<str>cell)[len(<str>cell) - 1]
    if first == "'" or is_unseen(first) or is_unseen(last):
        return False
    return PyUnicode_IS_ASCII(cell) or is_normalized("NFC", cell)


cdef inline bint is_unseen(Py_UCS4 letter) noexcept:
    return letter <= " " or (letter > "~" and (letter.isspace() or letter in "\ufeff\u200b"))


cdef inline object label_in(list row, tuple items, object label_of):
    """As `label_of(row)`, which is called only if the cells need tidying."""
    label = row[items[0]]
    if not is_tidy(label):
        return label_of(row)
    if len(items) == 1:
        return label
    turn = row[items[1]]
    if type(turn) is not str or not (<str>turn).isdecimal():
        return label_of(row)
    return label if <str>turn == "1" else f"{label}, turn {turn}"


cdef int flush(Batch* batch, Ledger ledger) except -1:
    cdef int k, code
    for k in range(batch.size):
        code = batch.code[k]
        ledger.add(batch.first[k], batch.second[k], code == WIN, code == TIE, code == LOSS)
    batch.size = 0
    return 0


def cells_under(list header, records, cell_of, otherwise):
    """A row for each record. `otherwise` makes it if the record has a key that `header` lacks."""
    cdef PyObject* value
    cdef Py_ssize_t found
    for record in records:
        if type(record) is not dict:
            yield otherwise(record)
            continue
        row, found = [], 0
        for title in header:
            value = PyDict_GetItemWithError(record, title)
            found += value != NULL
            cell = "" if value == NULL else <object>value
            row.append(cell if type(cell) is str else cell_of(cell))
        yield row if found == len(<dict>record) else otherwise(record)


def count_rows(rows, reader):
    """Count the rows whose cells `reader` has seen before, and pass it the others.

    `reader.columns` are a, b, and those that give the outcome. Its `known_arms` maps a cell
    to an index, and its `known_outcomes` maps a cell, or else a tuple of them, to a code.
    `reader.read` may add to both. A row with a line break in one of `reader.free_text`
    is shown to `reader.inspect`.
    """
    cdef Py_ssize_t width = reader.width, column
    cdef tuple columns = reader.columns, items = reader.item_columns, free = reader.free_text
    if len(columns) < 2 or not all([0 <= column < width for column in columns + items + free]):
        raise ValueError("a column lies outside the row")
    cdef Py_ssize_t a = columns[0], b = columns[1], last = columns[len(columns) - 1]
    cdef tuple deciding = columns[2:]
    cdef dict arms = reader.known_arms, outcomes = reader.known_outcomes
    cdef Ledger ledger = <Ledger?>(reader.tally.calls if items else reader.tally.ledger)
    cdef ItemRows item_rows = <ItemRows?>reader.tally.item_rows
    cdef TextTable labels = <TextTable?>reader.labels
    cdef list row
    cdef int i, j, code
    cdef Batch batch
    batch.size = 0
    read, inspect, label_of = reader.read, reader.inspect, reader.label_of

    for row in rows:
        if len(row) != width:
            flush(&batch, ledger)
            read(row)
            continue
        if len(deciding) == 1:
            key = row[last]
        elif len(deciding) == 2:
            key = row[deciding[0]], row[last]
        else:
            key = tuple([row[column] for column in deciding])
        i, j, code = lookup(arms, row[a]), lookup(arms, row[b]), lookup(outcomes, key)
        if code >= NAMED:
            code = WIN if code - NAMED == i else LOSS if code - NAMED == j else UNDECIDED
        if i < 0 or j < 0 or i == j or code <= UNDECIDED:
            flush(&batch, ledger)
            read(row)
            continue
        if items:
            label = label_in(row, items, label_of)
            if label is None:
                flush(&batch, ledger)
                read(row)
                continue
            item_rows.append(i, j, labels.place(label), code)
        batch.first[batch.size], batch.second[batch.size] = i, j + SECOND
        batch.code[batch.size] = code
        batch.size += 1
        if batch.size == BATCH:
            flush(&batch, ledger)
        if any_line_break(row, free):
            inspect(row)
    flush(&batch, ledger)


def collect_scores(rows, reader):
    """Keep each score whose system `reader` knows, and pass it the other rows, as `count_rows`.

    `reader.columns` are the system and the score. `reader.scores` gets the score, and the
    tally's item rows get (system, 0, item, 0). A score of `reader.void_score` is passed on.
    """
    cdef Py_ssize_t width = reader.width, column
    cdef tuple columns = reader.columns, items = reader.item_columns, free = reader.free_text
    if not items or not all([0 <= column < width for column in columns + items + free]):
        raise ValueError("a column lies outside the row")
    cdef Py_ssize_t system, score
    system, score = columns
    cdef dict arms = reader.known_arms
    cdef ItemRows item_rows = <ItemRows?>reader.tally.item_rows
    cdef TextTable labels = <TextTable?>reader.labels
    cdef list row
    cdef double number, unscored = reader.void_score
    read, inspect, label_of = reader.read, reader.inspect, reader.label_of
    keep = reader.scores.append

    for row in rows:
        if len(row) != width or lookup(arms, row[system]) < 0 or not parse(row[score], &number):
            read(row)
            continue
        label = None if number == unscored else label_in(row, items, label_of)
        if label is None:
            read(row)
            continue
        item_rows.append(lookup(arms, row[system]), 0, labels.place(label), 0)
        keep(number)
        if any_line_break(row, free):
            inspect(row)


def count_pairs(
    const int32_t[::1] arms,
    const double[::1] scores,
    const int64_t[::1] ends,
    const int64_t[::1] weights,
    Ledger ledger not None,
):
    """Add a vote for each pair within each group of distinct arms, won by the higher score.

    Group k ends before `ends[k]`, and counts `weights[k]` times.
    """
    cdef int64_t group, p, q, start = 0, end, weight
    cdef double x, y
    if arms.shape[0] != scores.shape[0] or ends.shape[0] != weights.shape[0]:
        raise ValueError("the arrays differ in length")
    for group in range(ends.shape[0]):
        end, weight = ends[group], weights[group]
        if not start <= end <= arms.shape[0]:
            raise ValueError("a group lies outside the arrays")
        for p in range(start, end):
            for q in range(p + 1, end):
                x, y = scores[p], scores[q]
                ledger.add(arms[p], arms[q], weight * (x > y), weight * (x == y), weight * (x < y))
        start = end
