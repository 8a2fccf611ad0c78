"""Sums along parallel lines, and rays through a spectrum, from which flight lines are found."""


def stack(
    const float[:, :, ::1] values, const float[:, :, ::1] weights, const double[::1] across,
    const double[::1] along, double[:, :, :, ::1] sums,
):
    """Add each node's weight, weighted place and weighted value to sums[patch, stretch, sample].

    A node's place across the lines is across[0] + across[1] x column + across[2] x row, and its
    sample is the nearest whole number. Its stretch is the whole part of the same sum for `along`.
    """
    cdef Py_ssize_t patch, row, column, stretch, sample
    cdef double place, weight
    if tuple(values.shape)[:3] != tuple(weights.shape)[:3] or sums.shape[0] != values.shape[0]:
        raise ValueError("each value needs a weight, and each patch its sums")
    if not across.shape[0] == along.shape[0] == sums.shape[3] == 3:
        raise ValueError("a place has three terms, and a sample three sums")
    with nogil:
        for patch in range(values.shape[0]):
            for row in range(values.shape[1]):
                for column in range(values.shape[2]):
                    place = across[0] + across[1] * column + across[2] * row
                    sample = <Py_ssize_t>(place + 0.5)
                    stretch = <Py_ssize_t>(along[0] + along[1] * column + along[2] * row)
                    if 0 <= sample < sums.shape[2] and 0 <= stretch < sums.shape[1]:
                        weight = weights[patch, row, column]
                        sums[patch, stretch, sample, 0] += weight
                        sums[patch, stretch, sample, 1] += weight * place
                        sums[patch, stretch, sample, 2] += weight * values[patch, row, column]


def interpolate(
    const float[:, ::1] values, const double[::1] rows, const double[::1] columns, double[::1] out
):
    """out = the values at these places, by bilinear interpolation; the sides extend."""
    cdef Py_ssize_t n, i, j, last_row = values.shape[0] - 1, last_column = values.shape[1] - 1
    cdef double y, x
    if not rows.shape[0] == columns.shape[0] == out.shape[0] or min(last_row, last_column) < 1:
        raise ValueError("each place needs a row, a column and four nodes")
    with nogil:
        for n in range(out.shape[0]):
            y = min(rows[n], last_row) if rows[n] > 0 else 0
            x = min(columns[n], last_column) if columns[n] > 0 else 0
            i, j = min(<Py_ssize_t>y, last_row - 1), min(<Py_ssize_t>x, last_column - 1)
            y, x = y - i, x - j
            out[n] = (1 - y) * ((1 - x) * values[i, j] + x * values[i, j + 1]) + y * (
                (1 - x) * values[i + 1, j] + x * values[i + 1, j + 1]
            )
