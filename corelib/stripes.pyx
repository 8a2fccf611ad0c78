"""Sums along parallel lines, and rays through a spectrum, from which flight lines are found."""

from libc.math cimport NAN, ceil


cdef enum:
    WEIGHT, PLACE, VALUE, SUMS


def stack(
    const float[:, :, ::1] values, const float[:, :, ::1] weights, const double[::1] across,
    const double[::1] along, double[:, :, :, ::1] sums,
):
    """Add each node's weight, weighted place and weighted value to sums[patch, stretch, sample].

    A node's place across the lines is across[0] + across[1] x column + across[2] x row, and its
    sample is the nearest whole number. Its stretch is the whole part of the same sum for `along`.
    """
    cdef Py_ssize_t patch, row, column, stretch, sample, columns = values.shape[2]
    cdef Py_ssize_t stretches = sums.shape[1], samples = sums.shape[2]
    cdef double place, weight, first_across, first_along, step_across, step_along
    cdef const float* row_values
    cdef const float* row_weights
    cdef double* own
    cdef double* at
    if tuple(values.shape)[:3] != tuple(weights.shape)[:3] or sums.shape[0] != values.shape[0]:
        raise ValueError("each value needs a weight, and each patch its sums")
    if not across.shape[0] == along.shape[0] == 3 or sums.shape[3] != SUMS:
        raise ValueError("a place has three terms, and a sample three sums")
    step_across, step_along = across[1], along[1]
    with nogil:
        for patch in range(values.shape[0]):
            own = &sums[patch, 0, 0, 0]
            for row in range(values.shape[1]):
                row_values, row_weights = &values[patch, row, 0], &weights[patch, row, 0]
                first_across, first_along = across[0] + across[2] * row, along[0] + along[2] * row
                for column in range(columns):
                    place = first_across + step_across * column
                    sample = <Py_ssize_t>(place + 0.5)
                    stretch = <Py_ssize_t>(first_along + step_along * column)
                    if 0 <= sample < samples and 0 <= stretch < stretches:
                        at, weight = own + SUMS * (stretch * samples + sample), row_weights[column]
                        at[WEIGHT] += weight
                        at[PLACE] += weight * place
                        at[VALUE] += weight * row_values[column]


def resample(
    const double[:, :, ::1] sums, double least_weight, double widest_gap, double[:, ::1] profiles,
    Py_ssize_t[::1] lengths, Py_ssize_t[::1] counts,
):
    """Turn each stretch's sums into a profile of the means, at steps of 1 from the first mean.

    Only samples with more than the least weight are used, and `counts` gets their number. The
    profile is linear between them, but NaN in wider gaps.
    """
    cdef Py_ssize_t stretch, sample, length, count, samples = sums.shape[1]
    cdef double place, value, first = 0, last_place = 0, last_value = 0, slope, beyond
    cdef const double* at
    if not sums.shape[0] == profiles.shape[0] == lengths.shape[0] == counts.shape[0]:
        raise ValueError("each stretch needs a profile, a length and a count")
    if sums.shape[2] != SUMS or profiles.shape[1] < samples:
        raise ValueError("each sample needs three sums, and room in its profile")
    with nogil:
        for stretch in range(sums.shape[0]):
            length = count = 0
            for sample in range(samples):
                at = &sums[stretch, sample, 0]
                if not at[WEIGHT] > least_weight:
                    continue
                place, value = at[PLACE] / at[WEIGHT], at[VALUE] / at[WEIGHT]
                if count:
                    slope = (value - last_value) / (place - last_place)
                    slope = slope if place - last_place <= widest_gap else NAN
                    while length < min(ceil(place - first), samples):
                        beyond = first + length - last_place
                        profiles[stretch, length] = last_value + slope * beyond
                        length += 1
                else:
                    first = place
                last_place, last_value, count = place, value, count + 1
            lengths[stretch], counts[stretch] = length, count


def sum_rays(
    const float[:, ::1] values, double row, const double[:, ::1] steps,
    const double[:, ::1] distances, double[:, ::1] out,
):
    """out[part, ray] = the sum of the values at distances[part] along each ray.

    The rays leave column 0 of this row, and go steps[:, ray] rows and columns in a unit of
    distance. The values are read by bilinear interpolation; the sides extend.
    """
    cdef Py_ssize_t part, ray, n, i, j
    cdef Py_ssize_t last_row = values.shape[0] - 1, last_column = values.shape[1] - 1
    cdef double y, x, total
    if steps.shape[0] != 2 or min(last_row, last_column) < 1:
        raise ValueError("each ray needs two steps, and each place four nodes")
    if out.shape[0] != distances.shape[0] or out.shape[1] != steps.shape[1]:
        raise ValueError("there must be room for every part of every ray")
    with nogil:
        for part in range(out.shape[0]):
            for ray in range(out.shape[1]):
                total = 0
                for n in range(distances.shape[1]):
                    y = row + distances[part, n] * steps[0, ray]
                    x = distances[part, n] * steps[1, ray]
                    y = min(y, last_row) if y > 0 else 0
                    x = min(x, last_column) if x > 0 else 0
                    i, j = min(<Py_ssize_t>y, last_row - 1), min(<Py_ssize_t>x, last_column - 1)
                    y, x = y - i, x - j
                    total += (1 - y) * ((1 - x) * values[i, j] + x * values[i, j + 1]) + y * (
                        (1 - x) * values[i + 1, j] + x * values[i + 1, j + 1]
                    )
                out[part, ray] = total
