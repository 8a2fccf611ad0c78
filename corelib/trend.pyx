"""The outline of the valid data, and planes added to rows."""

from libc.math cimport INFINITY

from common cimport real, wide_void


cdef wide_void mark_row(
    const real* values, int columns, int row, int* first_row, int* last_row, int* counts
) noexcept nogil:
    cdef int j, valid, nulls = 0, infinities = 0
    cdef real infinity = <real>INFINITY
    for j in range(columns):
        valid = values[j] == values[j]
        nulls += 1 - valid
        infinities += (values[j] == infinity) | (values[j] == -infinity)
        first_row[j] = row if valid & (first_row[j] < 0) else first_row[j]
        last_row[j] = row if valid else last_row[j]
    counts[0] = nulls
    counts[1] = infinities


def find_outline(const real[:, ::1] values, int[:, ::1] row_ends, int[:, ::1] column_ends):
    """Store the first and last valid index of each row and column, or -1 where there is none.

    `row_ends` is (2, rows) and `column_ends` (2, columns). Returns (nulls, infinities).
    """
    cdef int rows = <int>values.shape[0], columns = <int>values.shape[1], i, first, last
    cdef int counts[2]
    cdef Py_ssize_t nulls = 0, infinities = 0
    if (row_ends.shape[0], row_ends.shape[1]) != (2, rows):
        raise ValueError("row_ends must be (2, rows)")
    if (column_ends.shape[0], column_ends.shape[1]) != (2, columns):
        raise ValueError("column_ends must be (2, columns)")
    with nogil:
        row_ends[:, :] = -1
        column_ends[:, :] = -1
        for i in range(rows):
            mark_row(&values[i, 0], columns, i, &column_ends[0, 0], &column_ends[1, 0], counts)
            nulls += counts[0]
            infinities += counts[1]
            if counts[0] == columns:
                continue
            first, last = 0, columns - 1
            while values[i, first] != values[i, first]:
                first += 1
            while values[i, last] != values[i, last]:
                last -= 1
            row_ends[0, i] = first
            row_ends[1, i] = last
    return nulls, infinities


def list_outline(
    const int[:, ::1] row_ends, const real[:, ::1] row_values, const int[:, ::1] column_ends,
    const real[:, ::1] column_values, double[:, ::1] out,
):
    """Write the column, the row and the value of each of those ends, once, to the rows of `out`.

    Returns the number of nodes, and the numbers of rows and of columns that hold data. The
    outline of a single row is its two ends.
    """
    cdef Py_ssize_t rows = row_ends.shape[1], columns = column_ends.shape[1], count = 0, side, n
    cdef int end, used_rows = 0, used_columns = 0
    if row_values.shape[1] != rows or column_values.shape[1] != columns:
        raise ValueError("each end needs a value")
    if out.shape[0] != 3 or out.shape[1] < 2 * (rows + columns):
        raise ValueError("there must be room for every end")
    for side in range(2):
        for n in range(rows):
            end = row_ends[side, n]
            if end > (row_ends[0, n] if side else -1):
                out[0, count], out[1, count], out[2, count] = end, n, row_values[side, n]
                count, used_rows = count + 1, used_rows + (not side)
    for side in range(2):
        for n in range(columns):
            end = column_ends[side, n]
            if end > (column_ends[0, n] if side else -1):
                used_columns += not side
                if 1 < rows > end and row_ends[0, end] != n != row_ends[1, end]:
                    out[0, count], out[1, count], out[2, count] = n, end, column_values[side, n]
                    count += 1
    return count, used_rows, used_columns


cdef wide_void add_line(
    const real* values, real* out, int count, double level, double slope
) noexcept nogil:
    cdef int j
    for j in range(count):
        out[j] = <real>(values[j] + (level + slope * j))


def add_plane(
    const real[:, ::1] values, real[:, ::1] out, double level, double per_column, double per_row
):
    """out = values + plane, over the rows and columns that both arrays have.

    The sum is formed in double precision, so a base level costs float32 data no digits.
    """
    cdef Py_ssize_t i, rows = min(values.shape[0], out.shape[0])
    cdef int columns = <int>min(values.shape[1], out.shape[1])
    with nogil:
        for i in range(rows):
            add_line(&values[i, 0], &out[i, 0], columns, level + per_row * i, per_column)
