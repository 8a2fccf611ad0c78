"""The total field of upright prisms that share a magnetization, and its derivatives.

A prism is a row of x, y, the logarithms of top, width, length and thickness, the strike in
radians, and the logarithm of its share of the moment. The field is Bhattacharyya's (1964). Its
sums of angles and logarithms over the corners are taken as products, so that a point costs five
such functions and not 48. The C library's would not run as vectors, so they are series here.
"""

from libc.math cimport M_LN2, M_PI, cos, exp, fabs, sin
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from common cimport sqrt, wide_void


cdef enum:
    CHUNK = 64
    PARAMETERS = 8

# μ0 / 4π in nT m / A.
cdef double FIELD_CONSTANT = 100


cdef struct Prism:
    double x, y, top, width, length, thickness, cos, sin, scale
    # The field's direction and the moment: across the strike, along it and down.
    double f[3]
    double m[3]


cdef struct Points:
    int count
    double across[CHUNK]
    double along[CHUNK]
    double distance[8][CHUNK]
    # The tensor that turns a magnetization into a field; ww is -(uu + vv).
    double uu[CHUNK]
    double vv[CHUNK]
    double uv[CHUNK]
    double uw[CHUNK]
    double vw[CHUNK]


cdef Prism prism_of(const double* row, const double* field, const double* moment) noexcept nogil:
    cdef Prism p
    p.x, p.y, p.cos, p.sin = row[0], row[1], cos(row[6]), sin(row[6])
    p.top, p.width, p.length, p.thickness = exp(row[2]), exp(row[3]), exp(row[4]), exp(row[5])
    p.scale = FIELD_CONSTANT * exp(row[7]) / (p.width * p.length * p.thickness)
    to_strike(&p, field, p.f)
    to_strike(&p, moment, p.m)
    return p


cdef inline void to_strike(const Prism* p, const double* vector, double* out) noexcept nogil:
    out[0] = p.cos * vector[0] - p.sin * vector[1]
    out[1] = p.sin * vector[0] + p.cos * vector[1]
    out[2] = vector[2]


cdef inline double side(int corner, int bit) noexcept nogil:
    return 1 if corner & bit else -1


cdef wide_void find_tensor(
    const Prism* p, const double* x, const double* y, Points* at
) noexcept nogil:
    cdef double turns[4][CHUNK]
    cdef double products[2][3][CHUNK]
    cdef double u, v, w, r, re, im, kept, sign, u_face, v_face
    # Keeps a point off the line above a corner, where an angle has no value.
    cdef double nudge = 1.234567e-8 * p.top
    cdef int n, corner, half, count = at.count

    for n in range(count):
        at.across[n] = p.cos * (x[n] - p.x) - p.sin * (y[n] - p.y) + nudge
        at.along[n] = p.sin * (x[n] - p.x) + p.cos * (y[n] - p.y) + nudge
        turns[0][n] = turns[2][n] = 1
        turns[1][n] = turns[3][n] = 0
        products[0][0][n] = products[0][1][n] = products[0][2][n] = 1
        products[1][0][n] = products[1][1][n] = products[1][2][n] = 1
    for corner in range(8):
        u_face, v_face = side(corner, 1) * p.width / 2, side(corner, 2) * p.length / 2
        w = p.top + p.thickness if corner & 4 else p.top
        sign = side(corner, 1) * side(corner, 2) * side(corner, 4)
        half = sign > 0
        for n in range(count):
            u, v = u_face - at.across[n], v_face - at.along[n]
            r = sqrt(u * u + v * v + w * w)
            at.distance[corner][n] = r
            re, im, kept = u * r, sign * v * w, turns[0][n]
            turns[0][n] = kept * re - turns[1][n] * im
            turns[1][n] = kept * im + turns[1][n] * re
            re, im, kept = v * r, sign * u * w, turns[2][n]
            turns[2][n] = kept * re - turns[3][n] * im
            turns[3][n] = kept * im + turns[3][n] * re
            products[half][0][n] *= w + r
            products[half][1][n] *= v + r
            products[half][2][n] *= u + r
    for n in range(count):
        at.uu[n] = angle(turns[0][n], turns[1][n], fabs(at.across[n]) < p.width / 2)
        at.vv[n] = angle(turns[2][n], turns[3][n], fabs(at.along[n]) < p.length / 2)
    for n in range(count):
        at.uv[n] = logarithm(products[1][0][n] / products[0][0][n])
        at.uw[n] = logarithm(products[1][1][n] / products[0][1][n])
        at.vw[n] = logarithm(products[1][2][n] / products[0][2][n])


cdef inline double odd_series(double t, double square) noexcept nogil:
    """atanh(t) for a square of t², or atan(t) for -t². It is exact for |t| up to 0.2."""
    cdef double total = 0
    cdef int term
    for term in range(10, -1, -1):
        total = total * square + 1.0 / (2 * term + 1)
    return t * total


cdef inline double logarithm(double value) noexcept nogil:
    """Of a positive number, which is 2^n times a factor between 0.707 and 1.414."""
    cdef uint64_t bits, n
    cdef double power, factor
    memcpy(&bits, &value, 8)
    n = (bits + 0x00095F619980C433ULL) >> 52
    bits -= (n - 1023) << 52
    memcpy(&factor, &bits, 8)
    # With these bits, a double is 2^52 + n; a conversion would not run as a vector.
    n |= 0x4330000000000000ULL
    memcpy(&power, &n, 8)
    factor = (factor - 1) / (factor + 1)
    return (power - 4503599627371519.0) * M_LN2 + 2 * odd_series(factor, factor * factor)


cdef inline double phase(double re, double im) noexcept nogil:
    """atan2(im, re), from the nearest of the tangents of 0, 22.5° and 45°."""
    cdef double low = min(fabs(re), fabs(im)), high = max(fabs(re), fabs(im))
    cdef double tangent = 0.41421356237309503 if low > 0.1989 * high else 0
    cdef double turn = M_PI / 8 if low > 0.1989 * high else 0
    tangent, turn = 1 if low > 0.668 * high else tangent, M_PI / 4 if low > 0.668 * high else turn
    tangent = (low - tangent * high) / (high + tangent * low + 1e-300)
    turn += odd_series(tangent, -tangent * tangent)
    turn = M_PI / 2 - turn if fabs(im) > fabs(re) else turn
    turn = M_PI - turn if re < 0 else turn
    return -turn if im < 0 else turn


cdef inline double angle(double re, double im, bint between_faces) noexcept nogil:
    """Between two faces their solid angles sum to between -2π and 0; outside, to within ±π."""
    cdef double value = -phase(re, im)
    return value - 2 * M_PI if between_faces & (value > 1e-6) else value


cdef inline double coupling(
    const Points* at, int n, const double* a, const double* b
) noexcept nogil:
    """The field along a of a magnetization b."""
    return (
        at.uu[n] * (a[0] * b[0] - a[2] * b[2]) + at.vv[n] * (a[1] * b[1] - a[2] * b[2])
        + at.uv[n] * (a[0] * b[1] + a[1] * b[0]) + at.uw[n] * (a[0] * b[2] + a[2] * b[0])
        + at.vw[n] * (a[1] * b[2] + a[2] * b[1])
    )


cdef wide_void find_slopes(
    const Prism* p, const Points* at, double* out, Py_ssize_t stride
) noexcept nogil:
    # The change of the field as each of the six faces moves.
    cdef double faces[3][2][CHUNK]
    cdef double uu = p.f[0] * p.m[0], vv = p.f[1] * p.m[1], ww = p.f[2] * p.m[2]
    cdef double uv = p.f[0] * p.m[1] + p.f[1] * p.m[0], uw = p.f[0] * p.m[2] + p.f[2] * p.m[0]
    cdef double vw = p.f[1] * p.m[2] + p.f[2] * p.m[1]
    cdef double f_turned[3]
    cdef double m_turned[3]
    cdef double u, v, w, r, shared, by_u, by_v, by_w, by_r, sign, u_face, v_face, scale, value
    cdef int n, corner, i, j, k, count = at.count

    for i in range(3):
        for n in range(count):
            faces[i][0][n] = faces[i][1][n] = 0
    for corner in range(8):
        i, j, k = corner & 1, (corner >> 1) & 1, corner >> 2
        u_face, v_face = side(corner, 1) * p.width / 2, side(corner, 2) * p.length / 2
        w = p.top + k * p.thickness
        sign = side(corner, 1) * side(corner, 2) * side(corner, 4)
        for n in range(count):
            u, v, r = u_face - at.across[n], v_face - at.along[n], at.distance[corner][n]
            shared = sign / (r * (u + r) * (v + r) * (w + r))
            by_u, by_v = shared * (v + r) * (w + r), shared * (u + r) * (w + r)
            by_w, by_r = shared * (u + r) * (v + r), by_u * (u + r)
            faces[0][i][n] += (
                by_w * ((vv - uu) * v + uv * u) + by_v * ((ww - uu) * w + uw * u) + by_r * vw
            )
            faces[1][j][n] += (
                by_w * ((uu - vv) * u + uv * v) + by_u * ((ww - vv) * w + vw * v) + by_r * uw
            )
            faces[2][k][n] += (
                by_v * ((uu - ww) * u + uw * w) + by_u * ((vv - ww) * v + vw * w) + by_r * uv
            )
    f_turned[0], f_turned[1], f_turned[2] = -p.f[1], p.f[0], 0
    m_turned[0], m_turned[1], m_turned[2] = -p.m[1], p.m[0], 0
    for n in range(count):
        scale, value = p.scale, coupling(at, n, p.f, p.m)
        u, v = faces[0][0][n] + faces[0][1][n], faces[1][0][n] + faces[1][1][n]
        out[n] = scale * (u * p.cos + v * p.sin)
        out[stride + n] = scale * (v * p.cos - u * p.sin)
        out[2 * stride + n] = scale * p.top * (faces[2][0][n] + faces[2][1][n])
        out[3 * stride + n] = scale * (p.width / 2 * (faces[0][1][n] - faces[0][0][n]) - value)
        out[4 * stride + n] = scale * (p.length / 2 * (faces[1][1][n] - faces[1][0][n]) - value)
        out[5 * stride + n] = scale * (p.thickness * faces[2][1][n] - value)
        out[6 * stride + n] = scale * (
            u * at.along[n] - v * at.across[n]
            + coupling(at, n, f_turned, p.m) + coupling(at, n, p.f, m_turned)
        )
        out[7 * stride + n] = scale * value


cdef check_shapes(const double[:, ::1] prisms, const double[::1] field, const double[::1] moment):
    if prisms.shape[1] != PARAMETERS or field.shape[0] != 3 or moment.shape[0] != 3:
        raise ValueError("a prism has eight parameters, and a vector three parts")


def add_field(
    const double[:, ::1] prisms, const double[::1] field, const double[::1] moment,
    const double[::1] x, const double[::1] y, double[::1] out,
):
    """Add to `out` the prisms' field in nT along `field`, for a moment in A m²."""
    cdef Py_ssize_t index, chunk, start, size = x.shape[0]
    cdef Prism p
    cdef Points at
    cdef int n
    check_shapes(prisms, field, moment)
    if not size == y.shape[0] == out.shape[0]:
        raise ValueError("x, y and out must have one length")
    with nogil:
        for index in range(prisms.shape[0]):
            p = prism_of(&prisms[index, 0], &field[0], &moment[0])
            for chunk in range((size + CHUNK - 1) // CHUNK):
                start = chunk * CHUNK
                at.count = <int>min(size - start, CHUNK)
                find_tensor(&p, &x[start], &y[start], &at)
                for n in range(at.count):
                    out[start + n] += p.scale * coupling(&at, n, p.f, p.m)


cdef void find_kernels(
    const Prism* p, const Points* at, double* out, Py_ssize_t stride
) noexcept nogil:
    cdef double unit[3]
    cdef double turned[3]
    cdef int n, axis
    for axis in range(3):
        unit[0] = unit[1] = unit[2] = 0
        unit[axis] = p.scale
        to_strike(p, unit, turned)
        for n in range(at.count):
            out[axis * stride + n] = coupling(at, n, p.f, turned)


def linearize(
    const double[:, ::1] prisms, const double[::1] field, const double[::1] moment,
    const double[::1] x, const double[::1] y,
    double[:, :, ::1] by_moment, double[:, :, ::1] by_shape=None,
):
    """The derivatives of each prism's field by the moment's three parts, and by its parameters.

    Both are laid out as (prisms, derivatives, points).
    """
    cdef Py_ssize_t index, chunk, start, size = x.shape[0], count = prisms.shape[0]
    cdef bint with_shape = by_shape is not None
    cdef Prism p
    cdef Points at
    check_shapes(prisms, field, moment)
    if y.shape[0] != size or tuple(by_moment.shape)[:3] != (count, 3, size):
        raise ValueError("three rows are needed for each prism, and a column for each point")
    if with_shape and tuple(by_shape.shape)[:3] != (count, PARAMETERS, size):
        raise ValueError("one row is needed for each parameter")
    with nogil:
        for index in range(count):
            p = prism_of(&prisms[index, 0], &field[0], &moment[0])
            for chunk in range((size + CHUNK - 1) // CHUNK):
                start = chunk * CHUNK
                at.count = <int>min(size - start, CHUNK)
                find_tensor(&p, &x[start], &y[start], &at)
                find_kernels(&p, &at, &by_moment[index, 0, start], size)
                if with_shape:
                    find_slopes(&p, &at, &by_shape[index, 0, start], size)
