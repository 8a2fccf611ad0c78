"""Euler's equation, solved by least squares in windows (Reid et al., 1990)."""

from libc.math cimport NAN, sqrt

from common cimport real, wide_void


cdef enum:
    # The three gradients, and offset · gradient + index x field.
    TERMS = 4
    # The products of the terms and 1 with each other.
    PAIRS = 15
    # The columns of a window are summed this many at a time, as a vector.
    LANES = 8

# Where the gradient along the strike has less than this share of the power across it, the source
# is two-dimensional and its place along the strike is left at the window's middle.
cdef double TWO_DIMENSIONAL = 0.005


cdef struct Window:
    # The place of the middle in a layer; the rows, and columns, before it and up to the end.
    Py_ssize_t middle, south, north, west, east
    # The nodes in a row of the grid, and those before the middle.
    Py_ssize_t columns, column
    double dx, dy, index


cdef wide_void sum_window(
    const real* field, const real* x, const real* y, const real* down, const Window* at,
    double* out,
) noexcept nogil:
    """out = the lower triangle of the sums of products of the terms and 1, row after row.

    The terms are taken relative to the middle's, so that single precision is enough.
    """
    cdef real sums[PAIRS][LANES]
    cdef real offsets[LANES]
    cdef real a, b, c, d, weight
    cdef real level = field[at.middle], x0 = x[at.middle], y0 = y[at.middle]
    cdef real down0 = down[at.middle], index = <real>at.index, north, zero = 0, one = 1
    cdef Py_ssize_t west = at.west, start, i, node, lane, lanes = min(at.columns, LANES)
    cdef int pair
    for pair in range(PAIRS):
        for lane in range(LANES):
            sums[pair][lane] = 0
    while west < at.east:
        # A vector stays within its row. Lanes that are outside the window are null.
        start = min(west, at.columns - at.column - lanes)
        for lane in range(lanes):
            i = start + lane
            offsets[lane] = <real>(i * at.dx if west <= i < at.east else NAN)
        for i in range(at.south, at.north):
            node, north = at.middle + i * at.columns + start, <real>(i * at.dy)
            for lane in range(lanes):
                a, b, c = x[node + lane], y[node + lane], down[node + lane] - down0
                d = offsets[lane] * a + north * b + index * (field[node + lane] - level)
                a, b = a - x0 if d == d else zero, b - y0 if d == d else zero
                c, d, weight = c if d == d else zero, d if d == d else zero, one if d == d else zero
                # Compilers make no vector of a loop that has loops in it.
                sums[0][lane] += a * a
                sums[1][lane] += b * a
                sums[2][lane] += b * b
                sums[3][lane] += c * a
                sums[4][lane] += c * b
                sums[5][lane] += c * c
                sums[6][lane] += d * a
                sums[7][lane] += d * b
                sums[8][lane] += d * c
                sums[9][lane] += d * d
                sums[10][lane] += a
                sums[11][lane] += b
                sums[12][lane] += c
                sums[13][lane] += d
                sums[14][lane] += weight
        west += lanes
    for pair in range(PAIRS):
        out[pair] = 0
        for lane in range(LANES):
            out[pair] += sums[pair][lane]


cdef inline void solve(const double* products, double* out) noexcept nogil:
    """out = x and y from the window's middle, the depth and its standard error."""
    cdef const double* sums = products + PAIRS - TERMS - 1
    cdef double moments[TERMS][TERMS]
    cdef double axes[2][2]
    cdef double with_down[2]
    cdef double with_target[2]
    cdef double weights[2]
    cdef double count = sums[TERMS], mean, gap, root, length, power, offset, down, mixed, target
    cdef int a, b, pair = 0
    for a in range(TERMS):
        for b in range(a + 1):
            moments[a][b] = products[pair] - sums[a] * sums[b] / count
            pair += 1
    # Along the horizontal gradient's principal axes the two offsets are independent, so each is
    # eliminated in turn, and the depth is left.
    mean, gap = (moments[0][0] + moments[1][1]) / 2, (moments[0][0] - moments[1][1]) / 2
    root = sqrt(gap * gap + moments[1][0] * moments[1][0])
    axes[0][0] = 1 if root == 0 else gap + root if gap > 0 else moments[1][0]
    axes[0][1] = moments[1][0] if gap > 0 else root - gap
    length = sqrt(axes[0][0] * axes[0][0] + axes[0][1] * axes[0][1])
    axes[0][0], axes[0][1] = axes[0][0] / length, axes[0][1] / length
    axes[1][0], axes[1][1] = -axes[0][1], axes[0][0]
    down, mixed, target = moments[2][2], moments[3][2], moments[3][3]
    for a in range(2):
        power = mean - root if a else mean + root
        weights[a] = 1 / power if power > TWO_DIMENSIONAL * (mean + root) else 0
        with_down[a] = axes[a][0] * moments[2][0] + axes[a][1] * moments[2][1]
        with_target[a] = axes[a][0] * moments[3][0] + axes[a][1] * moments[3][1]
        down -= weights[a] * with_down[a] * with_down[a]
        mixed -= weights[a] * with_down[a] * with_target[a]
        target -= weights[a] * with_target[a] * with_target[a]
    out[0], out[1], out[2] = 0, 0, mixed / down
    for a in range(2):
        offset = weights[a] * (with_target[a] - out[2] * with_down[a])
        out[0] += axes[a][0] * offset
        out[1] += axes[a][1] * offset
    out[3] = sqrt(max(target - out[2] * mixed, 0) / ((count - TERMS) * down))


def solve_windows(
    const real[:, ::1] field, const real[:, ::1] x, const real[:, ::1] y, const real[:, ::1] down,
    double dx, double dy, const double[::1] index, const int[::1] columns, const int[::1] rows,
    const Py_ssize_t[::1] order, Py_ssize_t half_columns, Py_ssize_t half_rows, double[:, ::1] out,
):
    """Least squares for x0 Tx + y0 Ty + z0 Tz + constant = x Tx + y Ty + index T, at each node.

    out[:, node] gets x0 and y0 from the window's middle, z0 and its standard error. The constant
    is index x base level, or a contact's offset. Nodes that are null or off the grid are left out.
    The windows are solved in the given `order`.
    """
    cdef Py_ssize_t step, n, part
    cdef double products[PAIRS]
    cdef double solved[4]
    cdef Window at
    for part in range(2):
        if not field.shape[part] == x.shape[part] == y.shape[part] == down.shape[part]:
            raise ValueError("the fields differ in shape")
    if out.shape[0] != 4 or out.shape[1] != order.shape[0]:
        raise ValueError("there must be room for the solution of every window")
    at.dx, at.dy, at.columns = dx, dy, field.shape[1]
    with nogil:
        for step in range(order.shape[0]):
            n = order[step]
            at.column, at.middle, at.index = columns[n], rows[n] * at.columns + columns[n], index[n]
            at.south = -min(half_rows, rows[n])
            at.north = min(half_rows + 1, field.shape[0] - rows[n])
            at.west = -min(half_columns, at.column)
            at.east = min(half_columns + 1, at.columns - at.column)
            sum_window(&field[0, 0], &x[0, 0], &y[0, 0], &down[0, 0], &at, &products[0])
            solve(products, solved)
            for part in range(4):
                out[part, n] = solved[part]


def find_strongest(
    const double[::1] column, const double[::1] row, const double[::1] value,
    const Py_ssize_t[::1] chosen, int tile_rows, int tile_columns, int[:, ::1] best,
):
    """For each tile, the place among the `chosen` of its strongest crest. `best` starts as -1.

    Along an endless body several crests may be equal, and then the first is taken.
    """
    cdef int n
    cdef int* tile
    with nogil:
        for n in range(<int>chosen.shape[0]):
            tile = &best[
                <int>(row[chosen[n]] + 0.5) // tile_rows,
                <int>(column[chosen[n]] + 0.5) // tile_columns,
            ]
            if tile[0] < 0 or value[chosen[n]] > value[chosen[tile[0]]]:
                tile[0] = n
