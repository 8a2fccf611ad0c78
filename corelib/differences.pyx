"""Finite differences of high order on patches of a grid, from which noise is measured.

A difference of any order is taken in double precision as repeated first differences, so that an
area that holds one value gives exactly zero.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from common cimport real, wide_void


cdef enum:
    THIRDS, SQUARES, POWERS, FOURTHS, FOURTH_SQUARES, LARGEST, MOMENTS

cdef enum:
    # So many columns have sums of their own, which lets them run as vectors.
    LANES = 64


cdef wide_void difference_row(
    const real* values, Py_ssize_t columns, Py_ssize_t along_y, Py_ssize_t along_x, double* earlier,
    double* line,
) noexcept nogil:
    """`earlier` holds the row before this one, for each order along y."""
    cdef Py_ssize_t column, order
    cdef double before
    cdef double* last
    for column in range(columns):
        line[column] = values[column]
    for order in range(along_y):
        last = earlier + order * columns
        for column in range(columns):
            before, last[column] = last[column], line[column]
            line[column] -= before
    for order in range(along_x):
        for column in range(columns - order - 1):
            line[column] = line[column + 1] - line[column]


def mixed_sizes(
    const real[:, :, ::1] sample, Py_ssize_t along_y, Py_ssize_t along_x, double[:, ::1] scratch,
    double[::1] out,
):
    """Write the sizes of the differences of these orders to `out`, and return their number.

    Those that are null or zero are left out. `scratch` has along_y + 1 rows of a patch.
    """
    cdef Py_ssize_t patch, row, column, count = 0, columns = sample.shape[2]
    cdef double size
    cdef double* line
    if min(along_y, along_x) < 0 or scratch.shape[0] <= along_y or scratch.shape[1] < columns:
        raise ValueError("each order along y needs a row of scratch")
    if out.shape[0] < sample.shape[0] * sample.shape[1] * columns:
        raise ValueError("there must be room for a difference at every node")
    with nogil:
        line = &scratch[along_y, 0]
        for patch in range(sample.shape[0]):
            for row in range(sample.shape[1]):
                difference_row(
                    &sample[patch, row, 0], columns, along_y, along_x, &scratch[0, 0], line
                )
                for column in range(columns - along_x if row >= along_y else 0):
                    size = out[count] = fabs(line[column])
                    count += (0 < size) & (size < INFINITY)
    return count


cdef inline double third_difference(const real* node, Py_ssize_t step) noexcept nogil:
    cdef double first = <double>node[step] - node[0], middle = <double>node[2 * step] - node[step]
    return (<double>node[3 * step] - node[2 * step] - middle) - (middle - first)


cdef wide_void add_moments(
    const real* nodes, Py_ssize_t count, Py_ssize_t step, Py_ssize_t fourths, double* sums
) noexcept nogil:
    """For `count` nodes side by side, of which the first `fourths` have a fourth difference."""
    cdef double thirds[LANES]
    cdef double square
    cdef Py_ssize_t n
    for n in range(count):
        thirds[n] = third_difference(nodes + n, step)
        square = thirds[n] * thirds[n]
        sums[THIRDS * LANES + n] += 1.0 if square < INFINITY else 0.0
        square = square if square < INFINITY else 0.0
        sums[SQUARES * LANES + n] += square
        sums[POWERS * LANES + n] += square * square
        sums[LARGEST * LANES + n] = max(sums[LARGEST * LANES + n], square)
    for n in range(fourths):
        square = third_difference(nodes + n + step, step) - thirds[n]
        square *= square
        sums[FOURTHS * LANES + n] += 1.0 if square < INFINITY else 0.0
        sums[FOURTH_SQUARES * LANES + n] += square if square < INFINITY else 0.0


def moments(const real[:, :, ::1] sample, bint along_y):
    """Sums over the third and fourth differences along one axis that are not null.

    For the third: the count, the sums of the squares and fourth powers, and the largest square.
    For the fourth: the count and the sum of the squares.
    """
    cdef Py_ssize_t patch, row, part, start, count, fourths, n, moment
    cdef Py_ssize_t rows = sample.shape[1] - 3 * along_y
    cdef Py_ssize_t columns = sample.shape[2] - 3 * (not along_y)
    cdef Py_ssize_t step = sample.shape[2] if along_y else 1
    cdef double sums[MOMENTS][LANES]
    with nogil:
        memset(sums, 0, sizeof(sums))
        for patch in range(sample.shape[0]):
            for row in range(rows):
                for part in range((columns + LANES - 1) // LANES):
                    start = part * LANES
                    count = min(columns - start, LANES)
                    if along_y:
                        fourths = count * (row < rows - 1)
                    else:
                        fourths = min(columns - start - 1, LANES)
                    add_moments(&sample[patch, row, start], count, step, fourths, sums[0])
        for n in range(1, LANES):
            for moment in range(LARGEST):
                sums[moment][0] += sums[moment][n]
            sums[LARGEST][0] = max(sums[LARGEST][0], sums[LARGEST][n])
    return (
        int(sums[THIRDS][0]), sums[SQUARES][0], sums[POWERS][0],
        sums[LARGEST][0], int(sums[FOURTHS][0]), sums[FOURTH_SQUARES][0],
    )
