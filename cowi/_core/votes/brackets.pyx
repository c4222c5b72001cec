"""Following the brackets of JSON, to cut it between records before it is parsed."""

cimport cython


@cython.final
cdef class Brackets:
    """Reads a text piece by piece. `deepest` is the most brackets that were open at once."""

    cdef Py_ssize_t depth
    cdef bint in_string, escaped
    cdef readonly Py_ssize_t deepest

    def last_close(self, str piece not None, Py_ssize_t depth):
        """The end of the last bracket after which `depth` are still open, or 0."""
        cdef Py_ssize_t place = 0, end = 0
        cdef Py_UCS4 letter
        for letter in piece:
            place += 1
            if self.escaped:
                self.escaped = False
            elif self.in_string:
                self.escaped = letter == "\\"
                self.in_string = letter != '"'
            elif letter == '"':
                self.in_string = True
            elif letter in "[{":
                self.depth += 1
                self.deepest = max(self.deepest, self.depth)
            elif letter in "]}":
                self.depth -= 1
                if self.depth == depth:
                    end = place
        return end
