"""The flanks of ridges, measured across their strike. Crests are laid out as in `ridges`.

A section is read between its samples by the quintic through the nearest six, which keeps widths
true down to a few cells. The quintics of many crests are solved together, so that they run as
vectors.
"""

from libc.math cimport NAN, fabs, floor, sqrt

from common cimport real, wide_void
from sections cimport (
    COLUMN, NORMAL_X, NORMAL_Y, PARTS, RIPPLE, ROW, VALUE, Section, copy_crest, sample,
    section_through,
)


cdef enum:
    INFLECTION, DROP, HALF, MEASURES

cdef enum:
    CHUNK = 64

# A section is cut again if the flanks face more than 25 degrees away from it; short of that its
# distances are projected.
cdef double SQUARE = 0.906


cdef struct Curves:
    # Six samples, which `fit_curves` turns into the coefficients of a quintic about their middle.
    double c[6][CHUNK]
    # The quintic is that of the samples or of their reciprocals, whichever is smoother. Over a
    # lone source the reciprocal is nearly a parabola, however sharp the ridge.
    double reciprocal[CHUNK]
    # A place in samples from the middle, and the curve's value there.
    double u[CHUNK]
    double value[CHUNK]


cdef struct Batch:
    int count
    Py_ssize_t number[CHUNK]
    double crest[CHUNK][PARTS]
    double flanks[CHUNK][2][MEASURES]
    bint found[CHUNK]


cdef struct Walk:
    # The samples after which a flank falls most, and passes half the crest's value; -1 for none.
    Py_ssize_t steepest, half


cdef inline void fit_quintic(const double* f, double* c) noexcept nogil:
    """Coefficients of the quintic through six samples, about their middle."""
    cdef double near = f[3] + f[2], middle = f[4] + f[1], far = f[5] + f[0]
    c[0] = (150 * near - 25 * middle + 3 * far) * (1.0 / 256)
    c[2] = (-34 * near + 39 * middle - 5 * far) * (1.0 / 96)
    c[4] = (2 * near - 3 * middle + far) * (1.0 / 48)
    near, middle, far = f[3] - f[2], f[4] - f[1], f[5] - f[0]
    c[1] = (2250 * near - 125 * middle + 9 * far) * (1.0 / 1920)
    c[3] = (-34 * near + 13 * middle - far) * (1.0 / 48)
    c[5] = (10 * near - 5 * middle + far) * (1.0 / 120)


cdef inline double roughness(const double* c) noexcept nogil:
    return fabs(c[4]) + fabs(c[5])


cdef inline void set_samples(Curves* curves, int n, const double* f) noexcept nogil:
    cdef int i
    for i in range(6):
        curves.c[i][n] = f[i]


cdef wide_void fit_curves(Curves* curves, int count) noexcept nogil:
    cdef double f[6]
    cdef double reciprocals[6]
    cdef double own[6]
    cdef double other[6]
    cdef double pair, least, is_other
    cdef int n, i
    for n in range(count):
        for i in range(6):
            f[i] = curves.c[i][n]
        fit_quintic(f, own)
        # Divisions are slow, so one serves two samples.
        for i in range(3):
            pair = 1 / (f[2 * i] * f[2 * i + 1])
            reciprocals[2 * i], reciprocals[2 * i + 1] = pair * f[2 * i + 1], pair * f[2 * i]
        fit_quintic(reciprocals, other)
        least = other[0]
        for i in range(6):
            least = min(least, f[i])
        is_other = least if roughness(other) * own[0] < roughness(own) * other[0] else 0
        curves.reciprocal[n] = is_other
        for i in range(6):
            curves.c[i][n] = other[i] if is_other > 0 else own[i]


cdef inline double quintic_at(const Curves* at, int n, double u) noexcept nogil:
    return at.c[0][n] + u * (
        at.c[1][n] + u * (at.c[2][n] + u * (at.c[3][n] + u * (at.c[4][n] + u * at.c[5][n])))
    )


cdef wide_void find_values(Curves* curves, int count) noexcept nogil:
    cdef double value, inverse
    cdef int n
    for n in range(count):
        value = quintic_at(curves, n, curves.u[n])
        inverse = 1 / value
        curves.value[n] = inverse if curves.reciprocal[n] > 0 else value


cdef wide_void step_to_inflections(Curves* curves, int count) noexcept nogil:
    """One step of Newton's method to where each falling curve is steepest."""
    cdef double u, value, first, second, third, bend, rate, moved, c2, c3, c4, c5
    cdef int n
    for n in range(count):
        u, c2, c3 = curves.u[n], curves.c[2][n], curves.c[3][n]
        c4, c5, value = curves.c[4][n], curves.c[5][n], quintic_at(curves, n, u)
        first = curves.c[1][n] + u * (2 * c2 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))
        second = 2 * c2 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))
        third = 6 * c3 + u * (24 * c4 + u * 60 * c5)
        bend, rate = 2 * first * first - value * second, 3 * first * second - value * third
        bend = bend if curves.reciprocal[n] > 0 else second
        rate = rate if curves.reciprocal[n] > 0 else third
        moved = max(min(u - bend / rate, 0.75), -0.75)
        curves.u[n] = moved if rate > 0 else u


cdef inline void sample_crest(
    const real* surface, const Section* cut, double* middle, Curves* curves, int n
) noexcept nogil:
    """Take the samples from -3 to 3, and make the six nearest the crest its curve."""
    cdef int i, before = cut.crest < 0
    for i in range(7):
        middle[i] = sample(surface, cut, i - 3)
    set_samples(curves, n, middle + 1 - before)
    curves.u[n] = cut.crest + before - 0.5


cdef inline Walk walk_flank(
    const real* surface, const Section* cut, int way, double top, double* f
) noexcept nogil:
    """Walk down one flank, to half the crest's value or to the foot of the next ridge.

    `f` holds the samples from -2 to 3 in the direction of the walk, and has room for the rest.
    """
    cdef Py_ssize_t n = 0, steepest = 0
    cdef double lowest = f[0]
    cdef Walk walk = Walk(-1, -1)
    while f[n + 3] == f[n + 3]:
        steepest = n if f[n] - f[n + 1] > f[steepest] - f[steepest + 1] else steepest
        if f[n + 1] > lowest + RIPPLE * top:
            break
        if f[n + 1] < top / 2 <= f[n]:
            walk.half = n
            break
        lowest = min(lowest, f[n + 1])
        n += 1
        f[n + 3] = sample(surface, cut, way * (n + 3))
    # A flank that runs into a null while it still steepens has not shown its inflection.
    if f[steepest + 1] < f[steepest] and (f[n + 3] == f[n + 3] or steepest < n - 1):
        walk.steepest = steepest
    return walk


cdef wide_void measure_sections(
    const real[:, ::1] surface, double dx, double dy, Batch* batch, double* f
) noexcept nogil:
    """Refine each crest's value, and measure the flank behind its normal and then the one ahead."""
    cdef Section cuts[CHUNK]
    cdef double middles[CHUNK][7]
    cdef double origins[2][CHUNK]
    cdef double falls[CHUNK]
    cdef Curves tops, steep, half
    cdef Walk walk
    cdef double* out
    cdef double u
    cdef int n, i, side, way, _, count = batch.count
    for n in range(count):
        cuts[n] = section_through(batch.crest[n], surface.shape[0], surface.shape[1], dx, dy)
        sample_crest(&surface[0, 0], &cuts[n], middles[n], &tops, n)
    fit_curves(&tops, count)
    find_values(&tops, count)
    for n in range(count):
        batch.crest[n][VALUE], batch.found[n] = tops.value[n], tops.value[n] > 0
    for side in range(2):
        for n in range(count):
            way = 1 if (cuts[n].step > 0) == side else -1
            for i in range(-2, 4):
                f[i] = middles[n][3 + way * i]
            walk = Walk(-1, -1)
            if batch.found[n]:
                walk = walk_flank(&surface[0, 0], &cuts[n], way, tops.value[n], f)
            batch.found[n] = walk.steepest >= 0
            origins[0][n] = walk.steepest + 0.5 - way * cuts[n].crest
            origins[1][n] = walk.half + 0.5 - way * cuts[n].crest if walk.half >= 0 else NAN
            set_samples(&steep, n, f + max(walk.steepest, 0) - 2)
            set_samples(&half, n, f + max(walk.half, 0) - 2)
            falls[n] = 1 / (half.c[2][n] - half.c[3][n])
            steep.u[n], half.u[n] = 0, (half.c[2][n] - tops.value[n] / 2) * falls[n] - 0.5
        fit_curves(&steep, count)
        for _ in range(2):
            step_to_inflections(&steep, count)
        find_values(&steep, count)
        fit_curves(&half, count)
        find_values(&half, count)
        for n in range(count):
            out = batch.flanks[n][side]
            out[INFLECTION] = (origins[0][n] + steep.u[n]) * fabs(cuts[n].step)
            out[DROP] = 1 - steep.value[n] / tops.value[n]
            u = half.u[n] + (half.value[n] - tops.value[n] / 2) * falls[n]
            out[HALF] = (origins[1][n] + u) * fabs(cuts[n].step)
            batch.found[n] &= out[INFLECTION] > 0


cdef inline double face_flanks(
    const real[:, ::1] surface, double dx, double dy, double* crest, const double* flanks
) noexcept nogil:
    """Turn the normal to the slopes at the inflections, and return the cosine of the turn.

    They are steep where the crest may be flat, and so give the strike better than its curvature.
    """
    cdef double x = 0, y = 0, distance, length, cosine
    cdef Py_ssize_t i, j
    cdef int side, way
    for side in range(2):
        way = 2 * side - 1
        distance = way * flanks[side * MEASURES + INFLECTION]
        j = <Py_ssize_t>floor(crest[COLUMN] + distance * crest[NORMAL_X] / dx + 0.5)
        i = <Py_ssize_t>floor(crest[ROW] + distance * crest[NORMAL_Y] / dy + 0.5)
        if not (0 < i < surface.shape[0] - 1 and 0 < j < surface.shape[1] - 1):
            return 1
        x -= way * (<double>surface[i, j + 1] - surface[i, j - 1]) / dx
        y -= way * (<double>surface[i + 1, j] - surface[i - 1, j]) / dy
    length = sqrt(x * x + y * y)
    if not length > 0:
        return 1
    cosine = (x * crest[NORMAL_X] + y * crest[NORMAL_Y]) / length
    crest[NORMAL_X], crest[NORMAL_Y] = x / length, y / length
    return cosine


cdef inline void store(
    const Batch* batch, int n, double cosine, double[:, ::1] crests, double[:, :, ::1] out
) noexcept nogil:
    """The distances are projected by the cosine."""
    cdef int part, side
    cdef double scale
    for part in range(NORMAL_X, PARTS):
        crests[part, batch.number[n]] = batch.crest[n][part]
    for part in range(MEASURES):
        scale = NAN if not batch.found[n] else 1 if part == DROP else cosine
        for side in range(2):
            out[part, side, batch.number[n]] = scale * batch.flanks[n][side][part]


cdef inline void add_crest(Batch* batch, const double[:, ::1] crests, Py_ssize_t n) noexcept nogil:
    copy_crest(crests, n, batch.crest[batch.count])
    batch.number[batch.count] = n
    batch.count += 1


def measure_flanks(
    const real[:, ::1] surface, double dx, double dy, double[:, ::1] crests, double[::1] samples,
    double[:, :, ::1] out,
):
    """Refine each crest's normal and value, and measure its flanks; NaN where that fails.

    out[measure, side, crest] gets the metres to the inflection, the drop there as a share of the
    crest's value, and the metres to half that value. `samples` is room to work in.
    """
    cdef Py_ssize_t start = 0, number
    cdef int n
    cdef double cosine
    cdef Batch batch, again
    if samples.shape[0] < max(surface.shape[0], surface.shape[1]) + 8:
        raise ValueError("there must be room for the longest section")
    if out.shape[0] != MEASURES or out.shape[1] != 2 or out.shape[2] != crests.shape[1]:
        raise ValueError("there must be room for both flanks of every crest")
    with nogil:
        while start < crests.shape[1]:
            batch.count = again.count = 0
            for number in range(start, min(start + CHUNK, crests.shape[1])):
                add_crest(&batch, crests, number)
            measure_sections(surface, dx, dy, &batch, &samples[2])
            for n in range(batch.count):
                cosine = 1
                if batch.found[n]:
                    cosine = face_flanks(surface, dx, dy, batch.crest[n], batch.flanks[n][0])
                store(&batch, n, cosine, crests, out)
                if cosine < SQUARE:
                    add_crest(&again, crests, start + n)
            measure_sections(surface, dx, dy, &again, &samples[2])
            for n in range(again.count):
                store(&again, n, 1, crests, out)
            start += CHUNK


def crest_values(
    const real[:, ::1] surface, double dx, double dy, const double[:, ::1] crests, double[::1] out
):
    """out = the value of another surface at each crest; NaN beside a null or the border."""
    cdef Py_ssize_t start = 0
    cdef int n, count
    cdef double crest[PARTS]
    cdef double middle[7]
    cdef Section cut
    cdef Curves curves
    if out.shape[0] != crests.shape[1]:
        raise ValueError("there must be room for every crest")
    with nogil:
        while start < crests.shape[1]:
            count = <int>min(crests.shape[1] - start, CHUNK)
            for n in range(count):
                copy_crest(crests, start + n, crest)
                cut = section_through(crest, surface.shape[0], surface.shape[1], dx, dy)
                sample_crest(&surface[0, 0], &cut, middle, &curves, n)
            fit_curves(&curves, count)
            find_values(&curves, count)
            for n in range(count):
                out[start + n] = curves.value[n]
            start += CHUNK


cdef inline double tangent_of(double sine) noexcept nogil:
    return sine / sqrt(1e-6 if sine * sine > 1 - 1e-6 else 1 - sine * sine)


cdef inline double tilt_contour(const real* sines, const Section* cut, int way) noexcept nogil:
    """Metres from the crest to the first tilt of ±45°, with the sign of that tilt."""
    cdef Py_ssize_t n = 0
    cdef double here = tangent_of(sample(sines, cut, 0)), before, sign
    if not fabs(here) < 1:
        return NAN
    while fabs(here) < 1:
        n += 1
        before, here = here, tangent_of(sample(sines, cut, way * n))
    # Over a contact the tangent is a straight line.
    sign = 1 if here > 0 else -1
    return sign * fabs(cut.step) * max(n - (here - sign) / (here - before) - way * cut.crest, 0)


def tilt_contours(
    const real[:, ::1] sines, double dx, double dy, const double[:, ::1] crests, double[:, ::1] out
):
    """out[side, crest] = metres to the tilt's contour of ±45°, signed as the tilt; or NaN."""
    cdef Py_ssize_t n, side
    cdef double crest[PARTS]
    cdef Section cut
    if out.shape[0] != 2 or out.shape[1] != crests.shape[1]:
        raise ValueError("there must be room for both contours of every crest")
    with nogil:
        for n in range(crests.shape[1]):
            copy_crest(crests, n, crest)
            cut = section_through(crest, sines.shape[0], sines.shape[1], dx, dy)
            for side in range(2):
                out[side, n] = tilt_contour(&sines[0, 0], &cut, 1 if side else -1)
