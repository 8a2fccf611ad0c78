"""Crests of a surface, found between its nodes, and their links along a ridge and upward.

Crests are the columns of an array whose rows are the fractional column, the fractional row, the
x and y parts of the unit normal on the ground, and the value. A single row of nodes is a profile.
"""

from libc.math cimport INFINITY, NAN, fabs, floor, sqrt

from common cimport real, wide_void
from sections cimport COLUMN, NORMAL_X, NORMAL_Y, PARTS, ROW, VALUE


# The flank of a round hill is a maximum across every radius. On a ridge, the slope along it is
# less than this share of sqrt(value x curvature across it).
cdef double STEEPEST = 0.5
# Cosines: how far a link may stray from the strike, and one strike from another.
cdef double ALONG = 0.5, ALIKE = 0.7


cdef inline bint crest_at(
    const real* south, const real* here, const real* north, bint on_row, double dx, double dy,
    double* crest,
) noexcept nogil:
    """Fill in the crest beside the middle of three by three nodes, as an offset from it."""
    cdef double value = here[1]
    cdef double x = (<double>here[2] - here[0]) / 2, y = (<double>north[1] - south[1]) / 2
    cdef double xx = <double>here[2] + here[0] - 2 * value
    cdef double yy = <double>north[1] + south[1] - 2 * value
    cdef double xy, curvature, length, along, normal_x, normal_y
    cdef double offset = max(min(-(x if on_row else y) / (xx if on_row else yy), 0.499), -0.499)
    crest[COLUMN], crest[ROW] = offset * on_row, offset * (1 - on_row)
    crest[VALUE] = value + (x * crest[COLUMN] + y * crest[ROW]) / 2
    xy = (<double>north[2] - north[0] - south[2] + south[0]) / (4 * dx * dy)
    xx, yy = xx / (dx * dx), yy / (dy * dy)
    curvature = (xx + yy) / 2 - sqrt((xx - yy) * (xx - yy) / 4 + xy * xy)
    if xx == yy and xy == 0:
        normal_x, normal_y = 1, 0
    elif xx <= yy:
        normal_x, normal_y = yy - curvature, -xy
    else:
        normal_x, normal_y = -xy, xx - curvature
    length = sqrt(normal_x * normal_x + normal_y * normal_y)
    crest[NORMAL_X], crest[NORMAL_Y] = normal_x / length, normal_y / length
    along = y / dy * crest[NORMAL_X] - x / dx * crest[NORMAL_Y]
    return along * along < -STEEPEST * STEEPEST * value * curvature


cdef wide_void mark_peaks(
    const real* south, const real* here, const real* north, Py_ssize_t count, real lowest,
    unsigned char* marks,
) noexcept nogil:
    """Mark the nodes that top their row or their column, whichever crosses the ridge more steeply.

    That gives a crest one point a cell. Mark j is for node j + 1.
    """
    cdef Py_ssize_t j
    cdef real value, first, second
    cdef bint on_row
    for j in range(count):
        value = here[j + 1]
        on_row = here[j] + here[j + 2] <= south[j + 1] + north[j + 1]
        first = here[j] if on_row else south[j + 1]
        second = here[j + 2] if on_row else north[j + 1]
        marks[j] = (value > lowest) * (value > first) * (value >= second) * (2 - on_row)


def find_crests(
    const real[:, ::1] surface, double dx, double dy, double lowest, Py_ssize_t start,
    Py_ssize_t stop, unsigned char[::1] marks, double[:, ::1] out,
):
    """Write the crests above `lowest` in the rows from start to stop, and return their number.

    `marks` is room to work in.
    """
    cdef Py_ssize_t rows = surface.shape[0], columns = surface.shape[1], i, j, part, count = 0
    cdef Py_ssize_t beside = columns if rows > 1 else 0, margin = 1 if rows > 1 else 0
    cdef const real* here
    cdef double crest[PARTS]
    if out.shape[0] != PARTS or out.shape[1] < (stop - start) * columns or len(marks) < columns:
        raise ValueError("there must be room for a crest at every node")
    with nogil:
        for i in range(max(start, margin), min(stop, rows - margin)):
            here = &surface[i, 0]
            mark_peaks(here - beside, here, here + beside, columns - 2, <real>lowest, &marks[0])
            for j in range(columns - 2):
                if marks[j] and crest_at(
                    here + j - beside, here + j, here + j + beside, marks[j] == 1, dx, dy, crest
                ):
                    crest[COLUMN] += j + 1
                    crest[ROW] += i
                    for part in range(PARTS):
                        out[part, count] = crest[part]
                    count += 1
    return count


cdef inline Py_ssize_t nearest_node(double place) noexcept nogil:
    return <Py_ssize_t>(place + 0.5)


cdef inline int crest_on(const int[:, ::1] index, double column, double row) noexcept nogil:
    """The crest at the nearest node, or -1."""
    if not (-0.5 <= column < index.shape[1] - 0.5 and -0.5 <= row < index.shape[0] - 0.5):
        return -1
    return index[nearest_node(row), nearest_node(column)] - 1


cdef inline bint alike(
    const double[:, ::1] crests, Py_ssize_t n, const double[:, ::1] others, Py_ssize_t other
) noexcept nogil:
    return ALIKE < fabs(
        crests[NORMAL_X, n] * others[NORMAL_X, other]
        + crests[NORMAL_Y, n] * others[NORMAL_Y, other]
    )


def find_neighbours(
    const double[:, ::1] crests, const Py_ssize_t[::1] chosen, double dx, double dy,
    Py_ssize_t start, Py_ssize_t stop, int[:, ::1] index, int[:, ::1] neighbours,
):
    """For the chosen crests from start to stop, the nearest of them each way along the strike.

    They are in the order of their rows, and are numbered among the chosen; -1 is none. A gap of
    one node is bridged. `index` starts as zeros, and covers their nodes with a margin of two.
    """
    cdef Py_ssize_t n, i, j, own, other, first = start
    cdef Py_ssize_t south = nearest_node(crests[ROW, chosen[start]]) - 2
    cdef int way, count = 0, k, ring
    cdef bint is_nearer
    cdef const int* node
    cdef double x, y, along, squared
    cdef double nearest[2]
    cdef int around[16]
    # To the eight nodes around a node, and to the sixteen around those.
    cdef Py_ssize_t steps[24]
    if index.shape[0] < nearest_node(crests[ROW, chosen[stop - 1]]) - south + 3:
        raise ValueError("the index needs a row for each of the crests' rows")
    for ring in range(1, 3):
        for i in range(-ring, ring + 1):
            for j in range(-ring, ring + 1):
                if max(i, -i, j, -j) == ring:
                    steps[count] = i * index.shape[1] + j
                    count += 1
    with nogil:
        while first and nearest_node(crests[ROW, chosen[first - 1]]) >= south:
            first -= 1
        for n in range(first, chosen.shape[0]):
            i = nearest_node(crests[ROW, chosen[n]]) - south
            if i >= index.shape[0]:
                break
            j = nearest_node(crests[COLUMN, chosen[n]]) + 2
            if i < 0 or not 2 <= j < index.shape[1] - 2:
                raise ValueError("the crests must be in the order of their rows, and on the index")
            index[i, j] = <int>n + 1
        for n in range(start, stop):
            own = chosen[n]
            i, j = nearest_node(crests[ROW, own]) - south, nearest_node(crests[COLUMN, own]) + 2
            node = &index[i, j]
            neighbours[n, 0] = neighbours[n, 1] = -1
            nearest[0] = nearest[1] = INFINITY
            for ring in range(2):
                count = 0
                for k in range(8 * ring, 8 + 16 * ring):
                    around[count] = node[steps[k]] - 1
                    count += around[count] >= 0
                for k in range(count):
                    other = chosen[around[k]]
                    x = (crests[COLUMN, other] - crests[COLUMN, own]) * dx
                    y = (crests[ROW, other] - crests[ROW, own]) * dy
                    along = y * crests[NORMAL_X, own] - x * crests[NORMAL_Y, own]
                    squared, way = x * x + y * y, along > 0
                    is_nearer = (along * along > ALONG * ALONG * squared) & (squared < nearest[way])
                    is_nearer &= alike(crests, own, crests, other)
                    neighbours[n, way] = around[k] if is_nearer else neighbours[n, way]
                    nearest[way] = squared if is_nearer else nearest[way]
                if neighbours[n, 0] >= 0 and neighbours[n, 1] >= 0:
                    break


cdef inline int onward(const int[:, ::1] neighbours, int n, int previous) noexcept nogil:
    """The neighbour, other than `previous`, that has this crest as its neighbour too; or -1."""
    cdef int way, other
    for way in range(2):
        other = neighbours[n, way]
        if other >= 0 and other != previous:
            if neighbours[other, 0] == n or neighbours[other, 1] == n:
                return other
    return -1


def chain(const int[:, ::1] neighbours, int[::1] order, int[::1] line, unsigned char[::1] taken):
    """Put the crests in order along their lines, and number the lines. `taken` starts as zeros."""
    cdef int first, n, previous, following, count = 0, lines = 0, loops
    with nogil:
        # Open lines are walked from one of their ends; what is left then is closed.
        for loops in range(2):
            for first in range(<int>neighbours.shape[0]):
                if taken[first]:
                    continue
                if not loops and onward(neighbours, first, onward(neighbours, first, -1)) >= 0:
                    continue
                n, previous = first, -1
                while n >= 0 and not taken[n]:
                    taken[n], order[count], line[count] = True, n, lines
                    count += 1
                    following = onward(neighbours, n, previous)
                    previous, n = n, following
                lines += 1


def cut_lines(const int[::1] line, const real[::1] widths, double span, Py_ssize_t[::1] starts):
    """Cut each line into equal runs, about `span` times as long as its mean width.

    The crests of one line follow each other. `starts` gets where each run starts, and then where
    the last ends. Returns the number of runs.
    """
    cdef Py_ssize_t first = 0, n, run, runs, length, count = 0, crests = line.shape[0]
    cdef double total = 0
    if widths.shape[0] != crests or starts.shape[0] <= crests:
        raise ValueError("each crest needs a width, and room to be a run")
    with nogil:
        for n in range(crests):
            total += widths[n]
            if n + 1 == crests or line[n + 1] != line[n]:
                length = n + 1 - first
                total = <double>length * length / (span * total) + 0.5
                runs = <Py_ssize_t>min(total, length) if total > 1 else 1
                for run in range(runs):
                    starts[count + run] = first + run * length // runs
                first, total, count = n + 1, 0, count + runs
        starts[count] = crests
    return count


def run_moments(const real[::1] values, const Py_ssize_t[::1] starts, double[:, ::1] out):
    """out = the mean and the variance of the values in each run, which ends where the next starts.

    NaN is left out.
    """
    cdef Py_ssize_t run, n, stop, count
    cdef double total, squares, value
    if out.shape[0] != 2 or out.shape[1] != starts.shape[0]:
        raise ValueError("there must be room for two moments of every run")
    with nogil:
        for run in range(starts.shape[0]):
            stop = starts[run + 1] if run + 1 < starts.shape[0] else values.shape[0]
            total = squares = count = 0
            for n in range(max(starts[run], 0), min(stop, values.shape[0])):
                value = values[n]
                if value == value:
                    total, squares, count = total + value, squares + value * value, count + 1
            value = total / count if count else NAN
            out[0, run], out[1, run] = value, fabs(squares / max(count, 1) - value * value)


def find_across(
    const double[:, ::1] crests, const double[:, ::1] others, const int[:, ::1] index, double dx,
    double dy, double reach, int[::1] out,
):
    """For each crest, the nearest of `others` across its strike within `reach` metres, or -1.

    `index` is that of the others.
    """
    cdef Py_ssize_t n, step
    cdef double per_column, per_row, most, offset
    cdef int other
    with nogil:
        for n in range(crests.shape[1]):
            per_column, per_row = crests[NORMAL_X, n] / dx, crests[NORMAL_Y, n] / dy
            # A path of whole steps could slip between two nodes of a diagonal line.
            most = 2 * max(fabs(per_column), fabs(per_row))
            per_column, per_row = per_column / most, per_row / most
            out[n] = -1
            for step in range(2 * <Py_ssize_t>floor(reach * most) + 1):
                offset = (step + 1) // 2 * (1 if step % 2 else -1)
                other = crest_on(
                    index, crests[COLUMN, n] + offset * per_column,
                    crests[ROW, n] + offset * per_row,
                )
                if other >= 0 and alike(crests, n, others, other):
                    out[n] = other
                    break


def distance_to_nulls(const real[:, ::1] values, double dx, double dy, float[:, ::1] out):
    """out = metres to the nearest null, by steps between neighbouring nodes (8 % long at most)."""
    cdef Py_ssize_t rows = values.shape[0], columns = values.shape[1], i, j, row, way
    cdef float across = <float>dx, up = <float>dy, diagonal = <float>sqrt(dx * dx + dy * dy)
    cdef float* here
    cdef const float* before
    if out.shape[0] != rows or out.shape[1] != columns:
        raise ValueError("the arrays differ in shape")
    with nogil:
        for i in range(rows):
            here = &out[i, 0]
            for j in range(columns):
                here[j] = 0 if values[i, j] != values[i, j] else <float>1e30
            for j in range(1, columns):
                here[j] = min(here[j], here[j - 1] + across)
            for j in range(columns - 2, -1, -1):
                here[j] = min(here[j], here[j + 1] + across)
        for way in range(2):
            for i in range(1, rows):
                row = rows - 1 - i if way else i
                here, before = &out[row, 0], &out[row + 1 if way else row - 1, 0]
                for j in range(columns):
                    here[j] = min(here[j], before[j] + up)
                for j in range(1, columns):
                    here[j] = min(here[j], before[j - 1] + diagonal)
                for j in range(columns - 1):
                    here[j] = min(here[j], before[j + 1] + diagonal)
