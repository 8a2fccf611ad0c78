"""Finite differences of high order on patches of a grid, from which noise is measured.

A difference of any order is taken as repeated first differences, so that an area that holds one
value gives exactly zero.
"""

from libc.math cimport INFINITY, fabs


def mixed_sizes(
    const double[:, :, ::1] sample, Py_ssize_t along_y, Py_ssize_t along_x, double[:, ::1] scratch,
    double[::1] out,
):
    """Write the sizes of the differences of these orders to `out`, and return their number.

    Those that are null or zero are left out. `scratch` has along_y + 1 rows of a patch.
    """
    cdef Py_ssize_t patch, row, column, order, count = 0, columns = sample.shape[2]
    cdef double size, before
    cdef double* line
    cdef double* last
    if min(along_y, along_x) < 0 or scratch.shape[0] <= along_y or scratch.shape[1] < columns:
        raise ValueError("each order along y needs a row of scratch")
    if out.shape[0] < sample.shape[0] * sample.shape[1] * columns:
        raise ValueError("there must be room for a difference at every node")
    with nogil:
        line = &scratch[along_y, 0]
        for patch in range(sample.shape[0]):
            for row in range(sample.shape[1]):
                for column in range(columns):
                    line[column] = sample[patch, row, column]
                for order in range(along_y):
                    last = &scratch[order, 0]
                    for column in range(columns):
                        before, last[column] = last[column], line[column]
                        line[column] -= before
                if row < along_y:
                    continue
                for order in range(along_x):
                    for column in range(columns - order - 1):
                        line[column] = line[column + 1] - line[column]
                for column in range(columns - along_x):
                    size = out[count] = fabs(line[column])
                    count += 0 < size < INFINITY
    return count


def moments(const double[:, :, ::1] sample, bint along_y):
    """Sums over the third and fourth differences along one axis that are not null.

    For the third: the count, the sums of the squares and fourth powers, and the largest square.
    For the fourth: the count and the sum of the squares.
    """
    cdef Py_ssize_t patch, row, column, thirds = 0, fourths = 0
    cdef Py_ssize_t rows = sample.shape[1] - 3 * along_y
    cdef Py_ssize_t columns = sample.shape[2] - 3 * (not along_y)
    cdef Py_ssize_t step = sample.shape[2] if along_y else 1
    cdef double third, square, squares = 0, powers = 0, largest = 0, fourth_squares = 0
    cdef const double* node
    with nogil:
        for patch in range(sample.shape[0]):
            for row in range(rows):
                for column in range(columns):
                    node = &sample[patch, row, column]
                    third = third_difference(node, step)
                    square = third * third
                    if not square < INFINITY:
                        continue
                    thirds, squares = thirds + 1, squares + square
                    powers, largest = powers + square * square, max(largest, square)
                    if (row if along_y else column) > 0:
                        third -= third_difference(node - step, step)
                        if third * third < INFINITY:
                            fourths, fourth_squares = fourths + 1, fourth_squares + third * third
    return thirds, squares, powers, largest, fourths, fourth_squares


cdef inline double third_difference(const double* node, Py_ssize_t step) noexcept nogil:
    cdef double middle = node[2 * step] - node[step]
    return (node[3 * step] - node[2 * step] - middle) - (middle - (node[step] - node[0]))
