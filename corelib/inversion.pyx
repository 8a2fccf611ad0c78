"""The node-by-node parts of one ADMM step of the slab inversion.

Maps are periodic and laid out as (rows, layers, columns). A splitting is held as one state,
the sum of its split variable and its scaled multiplier. Each function takes a block of rows, or
a strip of the spectrum, and blocks may run at the same time.
"""

from libc.stdlib cimport free, malloc

from common cimport sqrtf, wide_void


cdef wide_void add_size(
    float* state, const float* m, const float* threshold, float* squares,
    float pull, float relaxation, Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float pulled
    for n in range(count):
        state[n] += relaxation * m[n]
        pulled = state[n] + pull * threshold[n]
        squares[n] += pulled * pulled


cdef wide_void add_difference(
    float* state, const float* ahead, const float* m, const float* kept, float* squares,
    float step, float relaxation, Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float one = 1
    for n in range(count):
        state[n] = state[n] * (one - relaxation * kept[n]) + relaxation * step * (ahead[n] - m[n])
        squares[n] += state[n] * state[n]


cdef wide_void shrink(
    float* kept, float* squares, const float* threshold, Py_ssize_t count
) noexcept nogil:
    """The share of each vector that a soft threshold keeps. The squares are cleared."""
    cdef Py_ssize_t n
    cdef float zero = 0, size
    for n in range(count):
        size = sqrtf(squares[n])
        size = size if size > threshold[n] else threshold[n]
        kept[n] = (size - threshold[n]) / size
        squares[n] = zero


cdef void add_field(
    float* state, const float* field, const float* data, const float* trust,
    float relaxation, Py_ssize_t count, double* sums,
) noexcept nogil:
    cdef Py_ssize_t n
    cdef double misfit, total = 0, moment = 0
    for n in range(count):
        state[n] += relaxation * field[n]
        misfit = trust[n] * (data[n] - state[n])
        total += misfit
        moment += misfit * n
    sums[0], sums[1] = total, moment


cdef class Splittings:
    """The states of the three splittings, with what they need.

    `state` has a layer for each component's size, x difference and y difference in turn, and a
    last one for the field. `thresholds` and `kept` have one for the size and one for the
    gradient. `observed` holds the data and the trust in them, from 0 to 1.
    """

    cdef float[:, :, ::1] state, thresholds, kept, observed
    cdef float[::1] pull
    cdef float x_step, y_step, size_penalty, gradient_penalty, relaxation
    cdef Py_ssize_t rows, columns, components

    def __init__(
        self,
        float[:, :, ::1] state,
        float[:, :, ::1] thresholds,
        float[:, :, ::1] kept,
        float[:, :, ::1] observed,
        float[::1] pull,
        steps,
        penalties,
        float relaxation,
    ):
        self.state, self.thresholds, self.kept, self.observed = state, thresholds, kept, observed
        self.pull, self.relaxation = pull, relaxation
        self.x_step, self.y_step = steps
        self.size_penalty, self.gradient_penalty = penalties
        self.rows, self.columns, self.components = state.shape[0], state.shape[2], pull.shape[0]
        self.check(state, self.rows, 3 * self.components + 1)
        self.check(thresholds, self.rows, 2)
        self.check(kept, self.rows, 2)
        self.check(observed, self.rows, 2)

    cdef int check(self, float[:, :, ::1] array, Py_ssize_t rows, Py_ssize_t layers) except -1:
        if array.shape[0] != rows or array.shape[1] != layers or array.shape[2] != self.columns:
            raise ValueError("an array does not have the shape of the splittings")
        return 0

    cdef int check_block(self, Py_ssize_t start, Py_ssize_t stop) except -1:
        if not 0 <= start < stop <= self.rows:
            raise ValueError("the rows are outside the map")
        return 0

    def absorb(self, float[:, :, ::1] solved, Py_ssize_t start, double[:, ::1] sums):
        """Take in the linear step's components and field, for rows from `start`.

        `solved` has one more row than `sums`, which gets the sum along each row of the trusted
        misfit, and of that times the column.
        """
        cdef Py_ssize_t stop = start + sums.shape[0], last = self.columns - 1, row, c
        self.check_block(start, stop)
        self.check(solved, stop - start + 1, self.components + 1)
        if sums.shape[1] != 2:
            raise ValueError("each row has two sums")
        cdef float* squares = <float*>malloc(self.columns * sizeof(float))
        cdef float* m
        cdef float* kept
        if not squares:
            raise MemoryError
        with nogil:
            for c in range(self.columns):
                squares[c] = 0
            for row in range(start, stop):
                for c in range(self.components):
                    add_size(
                        &self.state[row, 3 * c, 0], &solved[row - start, c, 0],
                        &self.thresholds[row, 0, 0], squares,
                        self.pull[c], self.relaxation, self.columns,
                    )
                shrink(&self.kept[row, 0, 0], squares, &self.thresholds[row, 0, 0], self.columns)
                kept = &self.kept[row, 1, 0]
                for c in range(self.components):
                    m = &solved[row - start, c, 0]
                    add_difference(
                        &self.state[row, 3 * c + 1, 0], m + 1, m, kept, squares,
                        self.x_step, self.relaxation, last,
                    )
                    add_difference(
                        &self.state[row, 3 * c + 1, last], m, m + last, kept + last, squares + last,
                        self.x_step, self.relaxation, 1,
                    )
                    add_difference(
                        &self.state[row, 3 * c + 2, 0], &solved[row - start + 1, c, 0], m, kept,
                        squares, self.y_step, self.relaxation, self.columns,
                    )
                shrink(kept, squares, &self.thresholds[row, 1, 0], self.columns)
                add_field(
                    &self.state[row, 3 * self.components, 0],
                    &solved[row - start, self.components, 0],
                    &self.observed[row, 0, 0], &self.observed[row, 1, 0],
                    self.relaxation, self.columns, &sums[row - start, 0],
                )
        free(squares)

    def reflect(self, float[:, :, ::1] sides, Py_ssize_t start, plane):
        """Write the right-hand sides of the next linear step, for rows from `start`.

        `plane` is the level, and the slopes by column and by row, that come off the data.
        """
        cdef Py_ssize_t stop = start + sides.shape[0], last = self.columns - 1, row, below, c
        cdef float level, per_column, per_row
        cdef float along_x = self.gradient_penalty * self.x_step
        cdef float* side
        cdef float* state
        cdef float* kept
        level, per_column, per_row = plane
        self.check_block(start, stop)
        self.check(sides, stop - start, self.components + 1)
        with nogil:
            for row in range(start, stop):
                below = row - 1 if row else self.rows - 1
                kept = &self.kept[row, 1, 0]
                for c in range(self.components):
                    side, state = &sides[row - start, c, 0], &self.state[row, 3 * c + 1, 0]
                    reflect_size(
                        side, &self.state[row, 3 * c, 0], &self.kept[row, 0, 0],
                        &self.thresholds[row, 0, 0],
                        self.pull[c], self.size_penalty, self.relaxation, self.columns,
                    )
                    reflect_difference(side + 1, state, kept, state + 1, kept + 1, along_x, last)
                    reflect_difference(side, state + last, kept + last, state, kept, along_x, 1)
                    reflect_difference(
                        side, &self.state[below, 3 * c + 2, 0], &self.kept[below, 1, 0],
                        &self.state[row, 3 * c + 2, 0], kept,
                        self.gradient_penalty * self.y_step, self.columns,
                    )
                reflect_field(
                    &sides[row - start, self.components, 0],
                    &self.state[row, 3 * self.components, 0],
                    &self.observed[row, 0, 0], &self.observed[row, 1, 0],
                    level + per_row * row, per_column, self.relaxation, <int>self.columns,
                )


cdef wide_void reflect_size(
    float* side, float* state, const float* kept, const float* threshold,
    float pull, float penalty, float relaxation, Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float split
    for n in range(count):
        split = kept[n] * (state[n] + pull * threshold[n])
        side[n] = penalty * (split + split - state[n])
        state[n] -= relaxation * split


cdef wide_void reflect_difference(
    float* side, const float* behind, const float* kept_behind, const float* here,
    const float* kept_here, float weight, Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float one = 1
    for n in range(count):
        side[n] += weight * (
            (kept_behind[n] + kept_behind[n] - one) * behind[n]
            - (kept_here[n] + kept_here[n] - one) * here[n]
        )


cdef wide_void reflect_field(
    float* side, float* state, const float* data, const float* trust,
    float level, float per_column, float relaxation, int count,
) noexcept nogil:
    cdef int n
    cdef float split
    for n in range(count):
        split = state[n] + trust[n] * (data[n] - level - per_column * n - state[n])
        side[n] = split + split - state[n]
        state[n] -= relaxation * split


cdef wide_void subtract_field(
    float* misfit, float* m, const float* gains, const float* freedom, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float real, imaginary
    for n in range(count):
        real, imaginary = m[2 * n] * freedom[n], m[2 * n + 1] * freedom[n]
        m[2 * n], m[2 * n + 1] = real, imaginary
        misfit[2 * n] -= gains[2 * n] * real - gains[2 * n + 1] * imaginary
        misfit[2 * n + 1] -= gains[2 * n] * imaginary + gains[2 * n + 1] * real


cdef wide_void add_correction(
    float* m, const float* misfit, const float* gains, const float* share, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t n
    cdef float real, imaginary
    for n in range(count):
        real, imaginary = misfit[2 * n] * share[n], misfit[2 * n + 1] * share[n]
        m[2 * n] += gains[2 * n] * real + gains[2 * n + 1] * imaginary
        m[2 * n + 1] += gains[2 * n] * imaginary - gains[2 * n + 1] * real


cdef wide_void leave_misfit(
    float* field, const float* misfit, const float* share, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t n
    for n in range(count):
        field[2 * n] -= share[n] * misfit[2 * n]
        field[2 * n + 1] -= share[n] * misfit[2 * n + 1]


def solve_strip(float[:, :, ::1] strip, float[:, :, ::1] gains, float[:, :, ::1] tables):
    """The linear step at each wavenumber of a strip, by the Sherman-Morrison formula.

    Complex numbers are pairs of floats. The strip's layers, the right-hand sides of the components
    and of the field, become the components and the field. The three layers of `tables` are the
    inverse of the penalties' diagonal, and the shares of the misfit that go to the components and
    that stay.
    """
    cdef Py_ssize_t rows = strip.shape[0], components = gains.shape[1], count = tables.shape[2]
    cdef Py_ssize_t row, c, n
    if not (
        gains.shape[0] == tables.shape[0] == rows
        and strip.shape[1] == components + 1
        and tables.shape[1] == 3
        and strip.shape[2] == gains.shape[2] == 2 * count
    ):
        raise ValueError("the gains and the tables do not match the strip")
    cdef float* misfit = <float*>malloc(2 * count * sizeof(float))
    if not misfit:
        raise MemoryError
    with nogil:
        for row in range(rows):
            for n in range(2 * count):
                misfit[n] = strip[row, components, n]
            for c in range(components):
                subtract_field(
                    misfit, &strip[row, c, 0], &gains[row, c, 0], &tables[row, 0, 0], count
                )
            for c in range(components):
                add_correction(
                    &strip[row, c, 0], misfit, &gains[row, c, 0], &tables[row, 1, 0], count
                )
            leave_misfit(&strip[row, components, 0], misfit, &tables[row, 2, 0], count)
    free(misfit)
