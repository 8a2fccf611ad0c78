"""Quantiles, by a selection that has no branch on the values and so is seldom mispredicted."""

from libc.math cimport NAN

from common cimport real


cdef inline Py_ssize_t partition(
    real* values, Py_ssize_t start, Py_ssize_t stop, real pivot, bint with_equals
) noexcept nogil:
    """Move the values under the pivot to the start, and return where the others begin."""
    cdef Py_ssize_t n, end = start
    cdef real value
    for n in range(start, stop):
        value = values[n]
        values[n] = values[end]
        values[end] = value
        end += not value > pivot if with_equals else value < pivot
    return end


cdef real select(real* values, Py_ssize_t stop, Py_ssize_t rank) noexcept nogil:
    """The value of this rank. None of the values after it is then smaller."""
    cdef Py_ssize_t start = 0, end
    # Pivots at scattered places keep sorted or periodic values from taking quadratic time.
    cdef unsigned long long state = 1
    cdef real pivot
    while True:
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        pivot = values[start + <Py_ssize_t>((state >> 24) % <unsigned long long>(stop - start))]
        end = partition(values, start, stop, pivot, False)
        if rank < end:
            stop = end
            continue
        if end == start:
            end = partition(values, start, stop, pivot, True)
            if rank < end:
                return pivot
        start = end


def quantile(real[::1] values, double share):
    """As numpy.quantile, for values that are not NaN; NaN if there are none. It reorders them."""
    cdef Py_ssize_t count = values.shape[0], rank, n
    cdef double place = share * (count - 1), below, above
    if not 0 <= share <= 1:
        raise ValueError("a share lies between 0 and 1")
    if not count:
        return NAN
    with nogil:
        rank = <Py_ssize_t>place
        below = select(&values[0], count, rank)
        above = values[count - 1]
        for n in range(rank + 1, count):
            above = min(above, values[n])
    return below + (place - rank) * (above - below) if place > rank else below


def weighted_ranks(
    const float[:, ::1] weights, const float[::1] shares, float[:, ::1] scratch, int[:, ::1] out
):
    """Add to out[n, column] the rows that it takes for the column's weights to near shares[n].

    That is the number of their running sums that are under this share of the last. `scratch`
    starts as two rows of zeros.
    """
    cdef Py_ssize_t row, column, n, columns = weights.shape[1]
    cdef const float* line
    cdef float* totals
    cdef float* sums
    cdef int* ranks
    cdef float share
    if scratch.shape[0] != 2 or not scratch.shape[1] == out.shape[1] == columns:
        raise ValueError("each column needs two sums, and room for its ranks")
    if out.shape[0] != shares.shape[0]:
        raise ValueError("each share needs a row of ranks")
    with nogil:
        totals, sums = &scratch[0, 0], &scratch[1, 0]
        for row in range(weights.shape[0]):
            line = &weights[row, 0]
            for column in range(columns):
                totals[column] += line[column]
        for row in range(weights.shape[0]):
            line = &weights[row, 0]
            for column in range(columns):
                sums[column] += line[column]
            for n in range(shares.shape[0]):
                share, ranks = shares[n], &out[n, 0]
                for column in range(columns):
                    ranks[column] += sums[column] < share * totals[column]
