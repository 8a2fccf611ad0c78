"""A section across a ridge, sampled where it crosses the lines of nodes."""

from libc.math cimport NAN, fabs

from common cimport real


cdef enum:
    COLUMN, ROW, NORMAL_X, NORMAL_Y, VALUE, PARTS


cdef extern from *:
    # A rise of less than this share of the crest is a ripple, and does not end a flank.
    const double RIPPLE "0.005"


cdef struct Section:
    # Sample n lies on the line of nodes `line + n`, at `place + n x drift` along that line.
    Py_ssize_t line, lines, line_stride, places, place_stride
    double place, drift
    # Metres between samples, with the sign of the normal; the crest's place among the samples.
    double step, crest


cdef inline void copy_crest(const double[:, ::1] crests, Py_ssize_t n, double* out) noexcept nogil:
    cdef int part
    for part in range(PARTS):
        out[part] = crests[part, n]


cdef inline Section section_through(
    const double* crest, Py_ssize_t rows, Py_ssize_t columns, double dx, double dy
) noexcept nogil:
    cdef Section cut
    cdef double per_line = crest[NORMAL_X] / dx, per_place = crest[NORMAL_Y] / dy
    cdef double line = crest[COLUMN], place = crest[ROW]
    cut.lines, cut.line_stride, cut.places, cut.place_stride = columns, 1, rows, columns
    if fabs(per_place) > fabs(per_line):
        line, place, per_line, per_place = place, line, per_place, per_line
        cut.lines, cut.line_stride, cut.places, cut.place_stride = rows, columns, columns, 1
    cut.line = <Py_ssize_t>(line + 0.5)
    cut.crest, cut.step, cut.drift = line - cut.line, 1 / per_line, per_place / per_line
    cut.place = place - cut.crest * cut.drift
    return cut


cdef inline double sample(const real* surface, const Section* cut, Py_ssize_t n) noexcept nogil:
    """The surface by cubic interpolation; NaN beside a null or the border."""
    cdef double place = cut.place + n * cut.drift, t
    cdef Py_ssize_t line = cut.line + n, stride = cut.place_stride
    cdef const real* node
    if line < 0 or line >= cut.lines:
        return NAN
    if cut.places == 1:
        return surface[line]
    if not 1 <= place < cut.places - 2:
        return NAN
    node = surface + line * cut.line_stride + <Py_ssize_t>place * stride
    t = place - <Py_ssize_t>place
    return (
        t * (t - 1) * ((t + 1) * node[2 * stride] - (t - 2) * node[-stride]) * (1.0 / 6)
        + (t + 1) * (t - 2) * ((t - 1) * node[0] - t * node[stride]) * 0.5
    )
