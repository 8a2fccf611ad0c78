"""Nodes that stand out across one axis of a grid, and the straight lines that they form.

A list of spikes is sorted by their place `along` the other axis, and then by their place `across`.
Those at along = n are the numbers from starts[n] up to starts[n + 1].
"""

from libc.math cimport NAN, fabs, fabsf, sqrt
from libc.string cimport memchr

from common cimport real, wide_void


cdef enum:
    # A spike's fourth difference is compared with those from NEAR to FAR nodes to each side.
    NEAR = 4
    FAR = 6
    # Rows of fourth differences along the columns are kept in a ring of so many.
    RING = 2 * FAR + 1
    LONGEST = 64
    CHUNK = 256


cdef wide_void fourth_sizes(
    const real* values, Py_ssize_t step, Py_ssize_t count, float* out
) noexcept nogil:
    cdef Py_ssize_t j
    cdef real middle, inner, outer, four = 4
    for j in range(count):
        middle = values[j]
        inner = (values[j - step] - middle) + (values[j + step] - middle)
        outer = (values[j - 2 * step] - middle) + (values[j + 2 * step] - middle)
        out[j] = fabsf(<float>(outer - four * inner))


cdef wide_void mark_peaks(
    const float** sizes, Py_ssize_t count, float least, float contrast, unsigned char* marks
) noexcept nogil:
    """sizes[FAR + n] is the row moved by n nodes. A null on a flank does not count."""
    cdef Py_ssize_t j, n, part, length
    cdef const float* rows[RING]
    cdef float here, limit, before, after, zero = 0, lopsided = contrast * contrast
    # A store to `marks` might change any of the rows, and that would forbid vectors.
    cdef int is_peak[CHUNK]
    for part in range((count + CHUNK - 1) // CHUNK):
        length = min(count - part * CHUNK, CHUNK)
        for n in range(RING):
            rows[n] = sizes[n] + part * CHUNK
        for j in range(length):
            here = rows[FAR][j]
            limit = here * contrast
            before = after = zero
            for n in range(NEAR, FAR + 1):
                before = rows[FAR - n][j] if rows[FAR - n][j] > before else before
                after = rows[FAR + n][j] if rows[FAR + n][j] > after else after
            # The other flank may hold the far side of a wide error, or the next line.
            is_peak[j] = (max(before, after) <= limit) | (
                (min(before, after) <= limit * lopsided)
                & (here >= rows[FAR - 2][j]) & (here >= rows[FAR + 2][j])
            )
            is_peak[j] &= (here > least) & (here >= rows[FAR - 1][j]) & (here > rows[FAR + 1][j])
        for j in range(length):
            marks[part * CHUNK + j] = <unsigned char>is_peak[j]


cdef inline void measure(
    const real* node, Py_ssize_t step, Py_ssize_t before, Py_ssize_t after, float* out
) noexcept nogil:
    """The sharpness and the area of a spike that has so many nodes before and after it."""
    cdef double around[RING]
    cdef double* at
    cdef double second, fourth, seconds = 0, fourths = 0, area = 0
    cdef Py_ssize_t n, way, last
    around[FAR] = node[0]
    for way in range(-1, 2, 2):
        last = before if way < 0 else after
        for n in range(1, FAR + 1):
            at = &around[FAR + way * n]
            at[0] = node[way * n * step] if n <= last else NAN
            # Past the data, the field goes on in a straight line.
            if at[0] != at[0]:
                at[0] = 2 * at[-way] - at[-2 * way]
    for n in range(-2, 3):
        at = &around[FAR + n]
        second = at[-1] - 2 * at[0] + at[1]
        fourth = at[-2] - 2 * at[0] + at[2] - 4 * second
        seconds, fourths = seconds + second * second, fourths + fourth * fourth
    # The sum of seven nodes, less that of the cubic through the nodes 4 and 6 to each side.
    at = &around[FAR]
    for n in range(-3, 4):
        area += at[n]
    area += 2.1 * (at[-6] + at[6]) - 5.6 * (at[-4] + at[4])
    # The ground may cancel that sum, but no error has less area than one on a single node.
    out[0], out[1] = <float>sqrt(fourths / seconds), <float>max(fabs(area), sqrt(fourths / 70))


cdef inline Py_ssize_t next_mark(
    const unsigned char* marks, Py_ssize_t start, Py_ssize_t count
) noexcept nogil:
    cdef const unsigned char* found = <const unsigned char*>memchr(marks + start, 1, count - start)
    return count if found == NULL else found - marks


def find(
    const real[:, ::1] values, Py_ssize_t first, Py_ssize_t stop, bint across_rows, float least,
    float contrast, float[:, ::1] scratch, unsigned char[::1] marks, int[:, ::1] nodes,
    float[:, ::1] measures,
):
    """Find the spikes in the rows from first to stop, and return their number.

    A spike's fourth difference is a peak over `least`. Those on both flanks are under `contrast`
    times its own, or those on one flank are under the cube of that. `nodes` gets the row and
    column of each. `measures` gets the ratio of the RMS fourth and second differences around it,
    and the sum of its error over the nodes across.
    """
    cdef Py_ssize_t rows = values.shape[0], columns = values.shape[1], count = 0
    cdef Py_ssize_t row, column, n, place, step = columns if across_rows else 1
    cdef Py_ssize_t length = rows if across_rows else columns, lead = FAR if across_rows else 0
    cdef const float* sizes[RING]
    cdef float* ahead
    if scratch.shape[0] < RING or min(scratch.shape[1] - 2 * FAR, marks.shape[0]) < columns:
        raise ValueError("there must be room for 13 rows, with 6 more nodes at each end")
    if not 0 <= first <= stop <= rows or nodes.shape[1] != 2 or measures.shape[1] != 2:
        raise ValueError("the rows must be those of the values, and each spike has two pairs")
    if min(nodes.shape[0], measures.shape[0]) < (stop - first + 1) * (columns + 1) // 2:
        raise ValueError("there must be room for a spike at every other node")
    if length < 5:
        return 0
    with nogil:
        for n in range(scratch.shape[1]):
            scratch[0, n] = NAN
        for n in range(RING):
            sizes[n] = &scratch[0, n]
        for row in range(first - 2 * lead, stop):
            if across_rows:
                ahead = &scratch[(row + FAR + RING) % RING, 0]
                if 2 <= row + FAR < rows - 2:
                    fourth_sizes(&values[row + FAR, 0], step, columns, ahead)
                else:
                    for n in range(columns):
                        ahead[n] = NAN
                if row < first:
                    continue
                for n in range(RING):
                    sizes[n] = &scratch[(row + n - FAR + RING) % RING, 0]
            else:
                fourth_sizes(&values[row, 2], step, columns - 4, &scratch[0, FAR + 2])
            mark_peaks(sizes, columns, least, contrast, &marks[0])
            column = next_mark(&marks[0], 0, columns)
            while column < columns:
                place = row if across_rows else column
                measure(&values[row, column], step, place, length - 1 - place, &measures[count, 0])
                nodes[count, 0], nodes[count, 1] = <int>row, <int>column
                count, column = count + 1, next_mark(&marks[0], column + 1, columns)
    return count


cdef inline Py_ssize_t first_from(
    const int* across, const Py_ssize_t* starts, Py_ssize_t along, double place
) noexcept nogil:
    """Of the spikes at `along`, the first that is not before this place."""
    cdef Py_ssize_t half, low = starts[along], count = starts[along + 1] - low
    cdef int first = <int>place + (<int>place < place)
    if not count:
        return low
    # Arithmetic in place of a branch, which would be mispredicted half the time.
    while count > 1:
        half = count >> 1
        low, count = low + half * (across[low + half - 1] < first), count - half
    return low + (across[low] < first)


cdef inline Py_ssize_t spike_at(
    const int* across, const Py_ssize_t* starts, Py_ssize_t along, double place
) noexcept nogil:
    """The spike on the node nearest to this place or on one beside that, or -1."""
    cdef Py_ssize_t n = first_from(across, starts, along, place - 1.5)
    return n if n < starts[along + 1] and across[n] <= place + 1.5 else -1


cdef inline int follow(
    const int* across, const Py_ssize_t* starts, Py_ssize_t along, double place, double slope,
    int way, int length, int most_missing, Py_ssize_t* members,
) noexcept nogil:
    """List the spikes on a straight line, and return their number, or 0 if too many are missing."""
    cdef int step, count = 0
    for step in range(length + 1):
        members[count] = spike_at(across, starts, along + way * step, place + way * slope * step)
        count += members[count] >= 0
        if step - count >= most_missing:
            return 0
    return count


def link(
    const Py_ssize_t[::1] starts, const int[::1] across, const unsigned char[::1] is_sharp,
    const float[::1] values, int length, int most_missing, int fewest_sharp, double[:, ::1] sums,
):
    """For each line that a spike lies on, add 1, the line's slope and its mean value to its sums.

    A line runs straight from a sharp spike to any spike that is `length` farther along, within a
    little over 45° of the axis. Its slope is in nodes across for each node along.
    """
    cdef Py_ssize_t members[LONGEST + 1]
    cdef Py_ssize_t along, start, end, first
    cdef int n, count, sharp
    cdef double slope, total, reach = 1.1 * length
    cdef const int* places = &across[0]
    if not starts[starts.shape[0] - 1] == across.shape[0] == is_sharp.shape[0] == values.shape[0]:
        raise ValueError("each spike needs a place, a sharpness and a value")
    if sums.shape[0] != across.shape[0] or sums.shape[1] != 3 or not 0 < length <= LONGEST:
        raise ValueError("each spike has three sums, and a line a limited length")
    with nogil:
        for along in range(starts.shape[0] - 1 - length):
            for start in range(starts[along], starts[along + 1]):
                if not is_sharp[start]:
                    continue
                first = first_from(places, &starts[0], along + length, places[start] - reach)
                for end in range(first, starts[along + length + 1]):
                    if places[end] > places[start] + reach:
                        break
                    slope, sharp, total = <double>(places[end] - places[start]) / length, 0, 0
                    count = follow(
                        places, &starts[0], along, places[start], slope, 1, length, most_missing,
                        members,
                    )
                    for n in range(count):
                        sharp, total = sharp + is_sharp[members[n]], total + values[members[n]]
                    for n in range(count if sharp >= fewest_sharp else 0):
                        sums[members[n], 0] += 1
                        sums[members[n], 1] += slope
                        sums[members[n], 2] += total / count


def extend(
    const Py_ssize_t[::1] starts, const int[::1] across, double slope, int length,
    int most_missing, float[::1] sizes,
):
    """Follow lines of this slope both ways from the spikes that have a size, and pass it on."""
    cdef Py_ssize_t members[LONGEST + 1]
    cdef Py_ssize_t step, along, start, ahead, places = starts.shape[0] - 1
    cdef int n, way, count
    if not starts[places] == across.shape[0] == sizes.shape[0] > 0 or not 0 < length <= LONGEST:
        raise ValueError("each spike needs a place and a size, and a line a limited length")
    with nogil:
        for way in range(-1, 2, 2):
            for step in range(places - length):
                along = step if way > 0 else places - 1 - step
                for start in range(starts[along], starts[along + 1]):
                    if not sizes[start] > 0:
                        continue
                    ahead = spike_at(&across[0], &starts[0], along + way, across[start])
                    if ahead >= 0 and sizes[ahead] > 0:
                        continue
                    count = follow(
                        &across[0], &starts[0], along, across[start], slope, way, length,
                        most_missing, members,
                    )
                    for n in range(count):
                        if not sizes[members[n]] > 0:
                            sizes[members[n]] = sizes[start]


def strongest_near(
    const Py_ssize_t[::1] starts, const int[::1] across, const float[::1] sizes, double width,
    double reach, const double[:] at_along, const double[:] at_across, double[::1] out,
):
    """out = the greatest size / (1 + (offset / width)²) of the spikes up to `reach` across."""
    cdef Py_ssize_t place, along, n
    cdef double offset
    if not starts[starts.shape[0] - 1] == across.shape[0] == sizes.shape[0] > 0:
        raise ValueError("there must be spikes, each with a place and a size")
    if not at_along.shape[0] == at_across.shape[0] == out.shape[0]:
        raise ValueError("each place needs two coordinates and room for a size")
    with nogil:
        for place in range(out.shape[0]):
            along = max(min(<Py_ssize_t>(at_along[place] + 0.5), starts.shape[0] - 2), 0)
            n, out[place] = first_from(&across[0], &starts[0], along, at_across[place] - reach), 0
            while n < starts[along + 1] and across[n] <= at_across[place] + reach:
                offset = (across[n] - at_across[place]) / width
                out[place] = max(out[place], sizes[n] / (1 + offset * offset))
                n += 1
