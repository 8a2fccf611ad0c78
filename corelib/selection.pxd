"""A selection that has no branch on the values, and so is seldom mispredicted."""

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


cdef inline real select(real* values, Py_ssize_t stop, Py_ssize_t rank) noexcept nogil:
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


cdef inline double quantile_of(real* values, Py_ssize_t count, double share) noexcept nogil:
    """Of at least one value. It reorders them."""
    cdef double place = share * (count - 1)
    cdef Py_ssize_t n, rank = <Py_ssize_t>place
    cdef double below = select(values, count, rank), above = values[count - 1]
    for n in range(rank + 1, count):
        above = min(above, values[n])
    return below + (place - rank) * (above - below) if place > rank else below
