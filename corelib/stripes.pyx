"""The curvature of patches of a grid, and sums along lines and rays, which show flight lines."""

from libc.math cimport INFINITY, M_PI, NAN, ceil, cos, fabs, fabsf, sin
from libc.string cimport memcpy

from common cimport real, wide_void


cdef enum:
    WEIGHT, PLACE, VALUE, SUMS

cdef enum:
    # Places are found for so many nodes or rays at a time, as vectors.
    CHUNK = 64
    # Nodes of so many rows are added in turn, so that a sum seldom waits for the one before.
    ROWS = 4


cdef wide_void bend_row(
    const real* south, Py_ssize_t count, double per_x, double per_y, const float* taper,
    float scale, float* out, float* signs, int* total,
) noexcept nogil:
    cdef const real* here = south + count + 2
    cdef const real* north = here + count + 2
    cdef Py_ssize_t j
    cdef double middle
    cdef float value, zero = 0
    cdef int signed_nodes = 0
    for j in range(count):
        middle = here[j + 1]
        value = <float>(
            ((here[j + 2] - middle) - (middle - here[j])) * per_x
            + ((north[j + 1] - middle) - (middle - south[j + 1])) * per_y
        )
        out[j] = value if value - value == zero else <float>NAN
    for j in range(count):
        signs[j] = taper[j] * (scale if out[j] > zero else -scale if out[j] < zero else zero)
        signed_nodes += (out[j] > zero) | (out[j] < zero)
    total[0] += signed_nodes


def curvature(
    const real[:, :, ::1] sample, double dx, double dy, const float[::1] taper_y,
    const float[::1] taper_x, float[:, :, ::1] out, float[:, :, ::1] signs,
):
    """out = the Laplacian at the inner nodes, or NaN; `signs` starts with its signs, tapered.

    Returns the number of nodes that have a sign.
    """
    cdef Py_ssize_t patch, row, rows = sample.shape[1] - 2, columns = sample.shape[2] - 2
    cdef int total = 0
    if not out.shape[0] == signs.shape[0] == sample.shape[0]:
        raise ValueError("each patch needs room for its curvature and its signs")
    if not out.shape[1] == taper_y.shape[0] == rows <= signs.shape[1]:
        raise ValueError("each inner row needs room and a taper")
    if not out.shape[2] == taper_x.shape[0] == columns <= signs.shape[2]:
        raise ValueError("each inner column needs room and a taper")
    with nogil:
        for patch in range(sample.shape[0]):
            for row in range(rows):
                bend_row(
                    &sample[patch, row, 0], columns, 1 / (dx * dx), 1 / (dy * dy), &taper_x[0],
                    taper_y[row], &out[patch, row, 0], &signs[patch, row, 0], &total,
                )
    return total


cdef wide_void mix_row(const real* south, Py_ssize_t count, float* out) noexcept nogil:
    cdef const real* here = south + count + 2
    cdef const real* north = here + count + 2
    cdef Py_ssize_t j
    cdef real left, middle, right
    cdef float value, zero = 0
    for j in range(count):
        left = (north[j] - here[j]) - (here[j] - south[j])
        middle = (north[j + 1] - here[j + 1]) - (here[j + 1] - south[j + 1])
        right = (north[j + 2] - here[j + 2]) - (here[j + 2] - south[j + 2])
        value = fabsf(<float>((right - middle) - (middle - left)))
        out[j] = value if value - value == zero else <float>NAN


def mixed_sizes(const real[:, :, ::1] sample, float[:, :, ::1] out):
    """out = the size of the second difference in x of that in y, at the inner nodes; or NaN."""
    cdef Py_ssize_t patch, row, rows = sample.shape[1] - 2, columns = sample.shape[2] - 2
    if tuple(out.shape)[:3] != (sample.shape[0], rows, columns):
        raise ValueError("there must be room for every inner node")
    with nogil:
        for patch in range(sample.shape[0]):
            for row in range(rows):
                mix_row(&sample[patch, row, 0], columns, &out[patch, row, 0])


cdef wide_void contrast_row(
    const float* sizes, const float* sums, Py_ssize_t count, float share, const float* taper,
    float scale, float* out,
) noexcept nogil:
    cdef Py_ssize_t j
    cdef float value, zero = 0
    for j in range(count):
        value = (sizes[j] - share * sums[j]) / (sizes[j] + share * sums[j])
        out[j] = scale * taper[j] * (value if value == value else zero)


def contrast(
    const float[:, :, ::1] sizes, const float[:, :, ::1] sums, float share,
    const float[::1] taper_y, const float[::1] taper_x, float[:, :, ::1] out,
):
    """Start `out` with (size - usual) / (size + usual), tapered; usual is a share of the sum.

    It is 0 at a null, and where both are 0.
    """
    cdef Py_ssize_t patch, row, rows = taper_y.shape[0], columns = taper_x.shape[0]
    if not tuple(sizes.shape)[:3] == tuple(sums.shape)[:3] == (out.shape[0], rows, columns):
        raise ValueError("each size needs a sum and two tapers")
    if out.shape[1] < rows or out.shape[2] < columns:
        raise ValueError("there must be room for every node")
    with nogil:
        for patch in range(out.shape[0]):
            for row in range(rows):
                contrast_row(
                    &sizes[patch, row, 0], &sums[patch, row, 0], columns, share, &taper_x[0],
                    taper_y[row], &out[patch, row, 0],
                )


cdef inline Py_ssize_t mirrored(Py_ssize_t n, Py_ssize_t count) noexcept nogil:
    return -1 - n if n < 0 else 2 * count - 1 - n if n >= count else n


cdef wide_void sum_around_row(
    const float* patch, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t row, Py_ssize_t side,
    float* line, float* out,
) noexcept nogil:
    cdef Py_ssize_t i, j, lag = 1, half = side // 2
    cdef const float* values
    cdef float zero = 0
    for j in range(columns):
        line[half + j] = zero
    for i in range(row - half, row + half):
        values = patch + mirrored(i, rows) * columns
        for j in range(columns):
            line[half + j] += <float>fabs(values[j]) if values[j] == values[j] else zero
    for j in range(half):
        line[half - 1 - j], line[half + columns + j] = line[half + j], line[half + columns - 1 - j]
    while lag < side:
        for j in range(columns + side - 2 * lag):
            line[j] += line[j + lag]
        lag *= 2
    values = patch + row * columns
    for j in range(columns):
        out[j] = line[j] if values[j] == values[j] else <float>INFINITY


def sizes_around(
    const float[:, :, ::1] values, Py_ssize_t side, float[::1] scratch, float[:, :, ::1] out
):
    """out = the sum of the values' sizes in a square around each node; infinite at a null.

    The side is a power of two, and the patches are mirrored at their borders.
    """
    cdef Py_ssize_t patch, row, rows = values.shape[1], columns = values.shape[2]
    if side & (side - 1) or not 2 <= side <= min(rows, columns):
        raise ValueError("the side must be a power of two that fits in a patch")
    if tuple(values.shape)[:3] != tuple(out.shape)[:3] or scratch.shape[0] < columns + side:
        raise ValueError("there must be room for every sum, and for a mirrored row")
    with nogil:
        for patch in range(values.shape[0]):
            for row in range(rows):
                sum_around_row(
                    &values[patch, 0, 0], rows, columns, row, side, &scratch[0], &out[patch, row, 0]
                )


cdef struct Terms:
    int where[CHUNK]
    double parts[SUMS][CHUNK]


cdef wide_void find_terms(
    const float* values, const float* weights, int count, double across, double step_across,
    double along, double step_along, int stretches, int samples, Terms* terms,
) noexcept nogil:
    cdef int n, sample, stretch
    cdef double place, weight
    for n in range(count):
        place, weight = across + step_across * n, weights[n]
        sample = max(min(<int>(place + 0.5), samples - 1), 0)
        stretch = max(min(<int>(along + step_along * n), stretches - 1), 0)
        terms.where[n] = SUMS * (stretch * samples + sample)
        terms.parts[WEIGHT][n], terms.parts[PLACE][n] = weight, weight * place
        place = weight * values[n]
        terms.parts[VALUE][n] = place if weight > 0 else 0


def stack(
    const float[:, :, ::1] values, const float[:, :, ::1] weights,
    (double, double, double) across, (double, double, double) along, double[:, :, :, ::1] sums,
):
    """Add each node's weight, weighted place and weighted value to sums[patch, stretch, sample].

    A node's place across the lines is across[0] + across[1] x column + across[2] x row, and its
    sample is the nearest whole number. Its stretch is the whole part of the same sum for `along`.
    """
    cdef Py_ssize_t patch, band, chunk, south, west, row
    cdef Py_ssize_t rows = values.shape[1], columns = values.shape[2]
    cdef int i, n, part, height, width
    cdef Terms terms[ROWS]
    cdef double* at
    if tuple(values.shape)[:3] != tuple(weights.shape)[:3] or sums.shape[0] != values.shape[0]:
        raise ValueError("each value needs a weight, and each patch its sums")
    if sums.shape[3] != SUMS or not 0 < sums.shape[1] * sums.shape[2] < 1 << 29:
        raise ValueError("each sample has three sums, and a patch a limited number of samples")
    with nogil:
        for patch in range(values.shape[0]):
            for band in range((rows + ROWS - 1) // ROWS):
                for chunk in range((columns + CHUNK - 1) // CHUNK):
                    south, west = band * ROWS, chunk * CHUNK
                    height, width = <int>min(rows - south, ROWS), <int>min(columns - west, CHUNK)
                    for i in range(height):
                        row = south + i
                        find_terms(
                            &values[patch, row, west], &weights[patch, row, west], width,
                            across[0] + across[1] * west + across[2] * row, across[1],
                            along[0] + along[1] * west + along[2] * row, along[1],
                            <int>sums.shape[1], <int>sums.shape[2], &terms[i],
                        )
                    for n in range(width):
                        for i in range(height):
                            at = &sums[patch, 0, 0, 0] + terms[i].where[n]
                            for part in range(SUMS):
                                at[part] += terms[i].parts[part][n]


def resample(
    const double[:, :, ::1] sums, double least_weight, double widest_gap, Py_ssize_t fewest,
    double[::1] out,
):
    """Turn each stretch's sums into a profile of the means, at steps of 1 from the first mean.

    Only samples with more than the least weight are used, and only stretches with at least the
    `fewest` of those. A profile is linear between them, but NaN in wider gaps. The profiles follow
    each other in `out`, each with a NaN after it. Returns where each starts, and where all end.
    """
    cdef Py_ssize_t stretch, sample, length, count, start = 0, samples = sums.shape[1]
    cdef double place, value, first = 0, last_place = 0, last_value = 0, slope
    cdef const double* at
    if sums.shape[2] != SUMS or out.shape[0] < sums.shape[0] * (samples + 1):
        raise ValueError("each sample needs three sums, and room in its profile")
    starts = [0]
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
                    out[start + length] = last_value + slope * (first + length - last_place)
                    length += 1
            else:
                first = place
            last_place, last_value, count = place, value, count + 1
        if count >= fewest:
            out[start + length] = NAN
            start += length + 1
            starts.append(start)
    return starts


def window(const double[::1] profiles, const Py_ssize_t[::1] starts, float[:, ::1] out):
    """Start each row of `out` with a profile less its mean, under a Hann window; 0 for NaN.

    The profiles are laid out as by `resample`.
    """
    cdef Py_ssize_t row, n, length, count
    cdef double mean, cosine, sine, turn_cosine, turn_sine
    cdef const double* values
    if starts.shape[0] != out.shape[0] + 1:
        raise ValueError("each profile needs a row")
    for row in range(out.shape[0]):
        length = starts[row + 1] - starts[row] - 1
        if not (0 <= starts[row] <= profiles.shape[0] - length and length <= out.shape[1]):
            raise ValueError("a profile lies outside the values, or is longer than its row")
        values, mean, count = &profiles[starts[row]], 0, 0
        for n in range(length):
            if values[n] == values[n]:
                mean, count = mean + values[n], count + 1
        mean, cosine, sine = mean / max(count, 1), 1, 0
        turn_cosine, turn_sine = cos(M_PI / (length - 1)), sin(M_PI / (length - 1))
        for n in range(length):
            out[row, n] = <float>((values[n] - mean) * sine * sine if values[n] == values[n] else 0)
            cosine, sine = (
                cosine * turn_cosine - sine * turn_sine, sine * turn_cosine + cosine * turn_sine
            )


cdef wide_void add_along_rays(
    const float* values, int rows, int columns, float row, const float* step_y,
    const float* step_x, int count, float distance, double* sums,
) noexcept nogil:
    cdef int nodes[CHUNK]
    cdef float y[CHUNK]
    cdef float x[CHUNK]
    cdef float below[2 * CHUNK]
    cdef float above[2 * CHUNK]
    cdef float south, north, zero = 0
    cdef int n, i, j
    for n in range(count):
        y[n], x[n] = row + distance * step_y[n], distance * step_x[n]
        y[n] = min(y[n], <float>(rows - 1)) if y[n] > zero else zero
        x[n] = min(x[n], <float>(columns - 1)) if x[n] > zero else zero
        i, j = min(<int>y[n], rows - 2), min(<int>x[n], columns - 2)
        y[n], x[n], nodes[n] = y[n] - <float>i, x[n] - <float>j, i * columns + j
    for n in range(count):
        memcpy(&below[2 * n], values + nodes[n], 2 * sizeof(float))
        memcpy(&above[2 * n], values + nodes[n] + columns, 2 * sizeof(float))
    for n in range(count):
        south = below[2 * n] + x[n] * (below[2 * n + 1] - below[2 * n])
        north = above[2 * n] + x[n] * (above[2 * n + 1] - above[2 * n])
        sums[n] += south + y[n] * (north - south)


def sum_rays(
    const float[:, ::1] values, float row, const float[:, ::1] steps,
    const double[:, ::1] distances, double[:, ::1] out,
):
    """Add to out[part, ray] the values at distances[part] along each ray.

    The rays leave column 0 of this row, and go steps[:, ray] rows and columns in a unit of
    distance. The values are read by bilinear interpolation; the sides extend.
    """
    cdef Py_ssize_t part, chunk, ray, n, rays = steps.shape[1]
    cdef int rows = <int>values.shape[0], columns = <int>values.shape[1]
    if steps.shape[0] != 2 or min(rows, columns) < 2:
        raise ValueError("each ray needs two steps, and each place four nodes")
    if out.shape[0] != distances.shape[0] or out.shape[1] != rays:
        raise ValueError("there must be room for every part of every ray")
    with nogil:
        for part in range(out.shape[0]):
            for chunk in range((rays + CHUNK - 1) // CHUNK):
                ray = chunk * CHUNK
                for n in range(distances.shape[1]):
                    add_along_rays(
                        &values[0, 0], rows, columns, row, &steps[0, ray], &steps[1, ray],
                        <int>min(rays - ray, CHUNK), <float>distances[part, n], &out[part, ray],
                    )
