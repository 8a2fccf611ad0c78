"""Quantiles of plain and of weighted values, and the RMS of the smaller values."""

from libc.math cimport NAN, sqrt

from common cimport real
from selection cimport quantile_of


def quantile(real[::1] values, double share):
    """As numpy.quantile, for values that are not NaN; NaN if there are none. It reorders them."""
    cdef double found
    if not 0 <= share <= 1:
        raise ValueError("a share lies between 0 and 1")
    if not values.shape[0]:
        return NAN
    with nogil:
        found = quantile_of(&values[0], values.shape[0], share)
    return found


def rms_up_to(const double[::1] values, double limit):
    """The RMS of the values that are at most the limit; NaN if there are none."""
    cdef Py_ssize_t n, count = 0
    cdef double squares = 0, value
    with nogil:
        for n in range(values.shape[0]):
            value = values[n] if values[n] <= limit else 0
            squares += value * value
            count += values[n] <= limit
    return sqrt(squares / count) if count else NAN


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
