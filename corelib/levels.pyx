"""Means along the flight lines, and the single lines whose level stands out from them.

A lattice has a row for each spacing along the lines, and PER_LINE columns for each spacing across.
Its rows are gathered in blocks. Differences across the lines are taken from one line to the next.
"""

from libc.math cimport NAN, fabs, sqrt

from common cimport real, wide_void


cdef enum:
    LINE = 4
    ROWS = 4
    # A mean takes in so many blocks each way, and its variance so many lines to each side.
    BLOCKS = 3
    POOLED = 2
    # The ground beside a line is measured so many lines away.
    BESIDE = 5

cdef enum:
    BEND, FOURTH, SCATTER, PARTS

PER_LINE, BLOCK_ROWS = LINE, ROWS
# In spacings: how far along and across the lines the data count toward a level.
REACH = (BLOCKS + 0.5) * ROWS, BESIDE + 2 * POOLED + 2


cdef inline real between_nodes(
    const real* values, Py_ssize_t rows, Py_ssize_t columns, double row, double column
) noexcept nogil:
    cdef const real* node
    cdef real south, north, x, y
    cdef Py_ssize_t i, j
    if not (0 <= row < rows - 1 and 0 <= column < columns - 1):
        return NAN
    i, j = <Py_ssize_t>row, <Py_ssize_t>column
    node, x, y = values + i * columns + j, <real>(column - j), <real>(row - i)
    south = node[0] + x * (node[1] - node[0])
    north = node[columns] + x * (node[columns + 1] - node[columns])
    return south + y * (north - south)


cdef wide_void summarize(
    const double* samples, Py_ssize_t count, double* bend, double* fourth, double* scatter
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double* at
    cdef double second, each, seconds, fourths, squares
    for j in range(2 * LINE, count - 2 * LINE):
        seconds = fourths = squares = 0
        for i in range(ROWS):
            at = samples + i * count + j
            second = at[-LINE] + at[LINE] - 2 * at[0]
            each = at[-2 * LINE] + at[2 * LINE] - 2 * at[0] - 4 * second
            seconds, fourths, squares = seconds + second, fourths + each, squares + each * each
        bend[j], fourth[j] = seconds / ROWS, fourths / ROWS
        scatter[j] = (squares - fourths * fourths / ROWS) / (ROWS - 1)


def sum_blocks(
    const real[:, ::1] values, (double, double) origin, (double, double) along,
    (double, double) across, double[:, ::1] samples, double[:, :, ::1] out,
):
    """out[:, block, column] = the mean second and fourth difference, and the fourth's variance.

    The origin and the lattice's two steps are each a row and a column of the values. `out` must
    hold NaN, which stays where the data do not reach.
    """
    cdef Py_ssize_t block, i, j, count = out.shape[2]
    cdef Py_ssize_t rows = values.shape[0], columns = values.shape[1]
    cdef const real* first = &values[0, 0]
    cdef double* sample = &samples[0, 0]
    cdef double row, column
    if out.shape[0] != PARTS or samples.shape[0] != ROWS or samples.shape[1] != count:
        raise ValueError("there must be room for one block of samples, and three means of each")
    with nogil:
        for block in range(out.shape[1]):
            for i in range(ROWS):
                row = origin[0] + (block * ROWS + i) * along[0]
                column = origin[1] + (block * ROWS + i) * along[1]
                for j in range(count):
                    sample[i * count + j] = between_nodes(
                        first, rows, columns, row + j * across[0], column + j * across[1]
                    )
            summarize(
                sample, count, &out[BEND, block, 0], &out[FOURTH, block, 0],
                &out[SCATTER, block, 0],
            )


cdef wide_void weigh(
    const double* scatter, Py_ssize_t count, double least, double* weights
) noexcept nogil:
    cdef Py_ssize_t j, n
    cdef double total, known, each
    for j in range(POOLED * LINE, count - POOLED * LINE):
        total = known = 0
        for n in range(-POOLED, POOLED + 1):
            each = scatter[j + n * LINE]
            total, known = total + (each if each == each else 0), known + (each == each)
        each = known / (total + least)
        weights[j] = each if scatter[j] == scatter[j] else 0


cdef wide_void add_block(
    const double* weights, const double* fourths, Py_ssize_t count, double* sums
) noexcept nogil:
    cdef Py_ssize_t j
    cdef double value
    for j in range(count):
        value = fourths[j] if weights[j] > 0 else 0
        sums[j] += weights[j]
        sums[count + j] += weights[j] * value
        sums[2 * count + j] += weights[j] * value * value
        sums[3 * count + j] += weights[j] > 0


cdef inline double standard_error(const double* sums, Py_ssize_t count) noexcept nogil:
    """From the scatter of the blocks about their mean, or from that within them if it is more."""
    cdef Py_ssize_t n
    cdef const double* at
    cdef double misfit = 0, freedom = 0
    for n in range(-POOLED, POOLED + 1):
        at = sums + n * LINE
        if at[0] > 0:
            misfit += at[2 * count] - at[count] * at[count] / at[0]
            freedom += at[3 * count] - 1
    return sqrt(max(misfit / freedom, 1.0 / ROWS) / sums[0])


def find_levels(
    const double[:, :, ::1] blocks, double least_variance, double clear, double[:, ::1] weights,
    double[:, ::1] sums,
):
    """The block and column of each peak of the fourth difference that is `clear` standard errors.

    Each is followed by the ground's standard error, and by five second differences at steps of
    half a spacing. All are means along the lines, weighted for quiet ground.
    """
    cdef Py_ssize_t block, first, stop, n, j, k, column, count = blocks.shape[2]
    cdef Py_ssize_t margin = POOLED * LINE
    cdef double size, error
    cdef double bends[5]
    cdef bint is_peak
    cdef const double* at
    if blocks.shape[0] != PARTS or tuple(weights.shape)[:2] != tuple(blocks.shape)[1:3]:
        raise ValueError("each block needs three means and room for a weight")
    if sums.shape[0] != 4 or sums.shape[1] != count:
        raise ValueError("there must be room for four sums in each column")
    found = []
    with nogil:
        weights[:, :] = 0
        for block in range(blocks.shape[1]):
            weigh(&blocks[SCATTER, block, 0], count, least_variance, &weights[block, 0])
        for block in range(blocks.shape[1]):
            first, stop = max(block - BLOCKS, 0), min(block + BLOCKS + 1, blocks.shape[1])
            sums[:, :] = 0
            for n in range(first, stop):
                add_block(&weights[n, 0], &blocks[FOURTH, n, 0], count, &sums[0, 0])
            for j in range(margin, count - margin):
                at = &sums[0, j]
                if at[3 * count] <= BLOCKS or ROWS * at[count] * at[count] < clear * clear * at[0]:
                    continue
                size, is_peak = fabs(at[count] / at[0]), True
                for k in range(-LINE - 1, LINE + 2):
                    is_peak &= k == 0 or fabs(at[k + count]) <= size * at[k]
                if not is_peak or size < clear * (error := standard_error(at, count)):
                    continue
                # A dyke that drifts across the line adds to the scatter there.
                for k in range(-1, 2, 2):
                    column = j + k * BESIDE * LINE
                    if margin <= column < count - margin and sums[3, column] > BLOCKS:
                        error = min(error, standard_error(&sums[0, column], count))
                for k in range(5):
                    bends[k], column = 0, j + (k - 2) * LINE // 2
                    for n in range(first, stop):
                        if weights[n, j] > 0:
                            bends[k] += weights[n, j] / at[0] * blocks[BEND, n, column]
                with gil:
                    found.append((block, j, error, bends))
    return found
