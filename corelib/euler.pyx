"""The sums over each window that Euler's equation is solved from."""

from common cimport real


cdef enum:
    TERMS = 4


def window_moments(
    const real[:, ::1] field, const real[:, ::1] x, const real[:, ::1] y, const real[:, ::1] down,
    double dx, double dy, const double[::1] index, const int[::1] columns, const int[::1] rows,
    Py_ssize_t half_columns, Py_ssize_t half_rows, double[:, :, ::1] moments, double[::1] counts,
):
    """The sums of products, about their means, of four terms over the window at each node.

    The terms are the three gradients, and offset · gradient + index x field, with offsets from
    the window's middle. Nodes that are null or off the grid are left out; `counts` has the rest.
    """
    cdef Py_ssize_t n, i, j, row, column, a, b, count
    cdef double terms[TERMS]
    cdef double sums[TERMS]
    cdef double products[TERMS][TERMS]
    cdef double level
    for a in range(2):
        if not field.shape[a] == x.shape[a] == y.shape[a] == down.shape[a]:
            raise ValueError("the fields differ in shape")
    with nogil:
        for n in range(columns.shape[0]):
            row, column, count = rows[n], columns[n], 0
            level = field[row, column]
            for a in range(TERMS):
                sums[a] = 0
                for b in range(TERMS):
                    products[a][b] = 0
            for i in range(max(row - half_rows, 0), min(row + half_rows + 1, field.shape[0])):
                for j in range(
                    max(column - half_columns, 0), min(column + half_columns + 1, field.shape[1])
                ):
                    terms[0], terms[1], terms[2] = x[i, j], y[i, j], down[i, j]
                    terms[3] = (
                        (j - column) * dx * terms[0] + (i - row) * dy * terms[1]
                        + index[n] * (field[i, j] - level)
                    )
                    if terms[3] != terms[3]:
                        continue
                    count += 1
                    for a in range(TERMS):
                        sums[a] += terms[a]
                        for b in range(a + 1):
                            products[a][b] += terms[a] * terms[b]
            counts[n] = count
            for a in range(TERMS):
                for b in range(a + 1):
                    moments[a, b, n] = products[a][b] - sums[a] * sums[b] / max(count, 1)
                    moments[b, a, n] = moments[a, b, n]
