"""Wavenumber responses, evaluated on a few hundred points at a time and applied at once.

A response is a product of factors. Its program lists, for each factor, the kind, the number of
parameters and the parameters. T stands for down + i (x kx + y ky) / k, of a vector (x, y, down).
"""

from libc.math cimport M_PI, fabs, pow
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from common cimport real, root, wide_void


cpdef enum Factor:
    SLOPE  # i (x kx + y ky): x, y
    DIRECTION  # T: a vector
    INVERSE_DIRECTION  # conj(T) / (|T|^2 + damping): a vector, damping
    INVERSE_PHASE  # conj(T) / (|T| |T'|): two vectors
    WIENER  # conj(G) / (|G|^2 + damping(k)) with G = T T': two vectors, a radial table
    # The rest are real.
    CONSTANT  # c: c
    POWER  # k^n: n
    DECAY  # exp(-k h): h
    SLAB  # k / (1 - exp(-k t)): t
    INVERSE_CELL  # 1 / (sinc(a kx) sinc(b ky)), for half a cell: a, b
    RADIAL  # a radial table: a step of k, and values from k = 0; the last one extends
    # The rest begin with a flag that takes 1 minus the gain.
    BUTTERWORTH  # 1 / (1 + (k / k0)^n): k0, n
    GAUSSIAN  # exp(-k^2 / 2 k0^2): k0
    COSINE  # from 1 at k0 to 0 at k1 as cos^n: k0, k1, n
    BAND  # 1 from k0 to k1: k0, k1
    DIRECTIONAL_COSINE  # |x kx + y ky|^n / k^n: x, y, n
    WEDGE  # 1 where |x kx + y ky| / k is at most a limit: x, y, limit


cdef enum:
    CHUNK = 256

# Gains below these are set to zero: denormal numbers would slow the FFT tenfold.
cdef double LAST_EXPONENT = 45, MIN_GAIN = 1e-20
# A wavenumber that lies on a sharp cut is kept, however it was rounded.
cdef double SLACK = 1e-6


cdef inline void multiply(real* re, real* im, real other_re, real other_im) noexcept nogil:
    cdef real product = re[0] * other_re - im[0] * other_im
    im[0] = re[0] * other_im + im[0] * other_re
    re[0] = product


cdef inline real reciprocal(real value) noexcept nogil:
    """1 / value, and 0 where that would near the end of float32's range."""
    cdef real least = <real>1e-30, zero = 0, one = 1
    return one / value if value > least else zero


cdef inline real decay(real exponent) noexcept nogil:
    """exp(-exponent) as 2^n exp(r), with |r| <= ln 2 / 2. Unlike the C library's, it vectorises."""
    cdef real last = <real>LAST_EXPONENT, zero = 0, one = 1, series = 1, scale
    cdef real x = -exponent if exponent < last else -last
    x = x if x < last else last
    # The conversion cuts toward zero, so it rounds only what has been made positive.
    cdef int32_t n = <int32_t>(x * <real>1.4426950408889634 + <real>127.5)
    cdef int64_t bits
    cdef int term
    # ln 2 in two parts, of which the first multiplies exactly.
    x = x - <real>(n - 127) * <real>0.693359375 + <real>(n - 127) * <real>2.1219444005469058e-4
    if real is float:
        for term in range(7, 0, -1):
            series = one + series * x * <real>(1.0 / term)
        n <<= 23
        memcpy(&scale, &n, 4)
    else:
        for term in range(13, 0, -1):
            series = one + series * x * (1.0 / term)
        bits = <int64_t>(n + 896) << 52
        memcpy(&scale, &bits, 8)
    return series * scale if exponent < last else zero


cdef wide_void raise_to(real* values, int count, double power) noexcept nogil:
    cdef real base[CHUNK]
    cdef int n
    if not 1 <= power <= 16 or power != <int>power:
        for n in range(count):
            values[n] = <real>pow(values[n], power)
        return
    memcpy(base, values, count * sizeof(real))
    for _ in range(<int>power - 1):
        for n in range(count):
            values[n] *= base[n]


cdef wide_void look_up(
    const double* table, int length, const real* k, real* out, int count
) noexcept nogil:
    """Interpolate a radial table, which has `length` numbers with its step; at least three."""
    cdef real per_step = <real>(1 / table[0]), last = <real>(length - 2)
    cdef int below[CHUNK]
    cdef int n
    for n in range(count):
        out[n] = min(k[n] * per_step, last)
        below[n] = min(<int>out[n], length - 3)
        out[n] -= <real>below[n]
    for n in range(count):
        out[n] = <real>(
            table[below[n] + 1] + out[n] * (table[below[n] + 2] - table[below[n] + 1])
        )


cdef inline real sinc(real angle) noexcept nogil:
    """sin(angle) / angle, up to a right angle."""
    cdef real one = 1, series = 1, square = angle * angle
    cdef int term
    for term in range(9, 0, -1):
        series = one - series * square * <real>(1.0 / (2 * term * (2 * term + 1)))
    return series


cdef wide_void real_gain(
    int kind, const double* p, int length, const real* kx, const real* ky, const real* k,
    const real* inverse_k, real* gain, int count,
) noexcept nogil:
    cdef real a = <real>p[0], b, series, one = 1
    cdef int n
    if kind == CONSTANT:
        for n in range(count):
            gain[n] = a
    elif kind == POWER:
        memcpy(gain, k if a > 0 else inverse_k, count * sizeof(real))
        raise_to(gain, count, fabs(p[0]))
    elif kind == DECAY:
        for n in range(count):
            gain[n] = decay(a * k[n])
    elif kind == SLAB:
        for n in range(count):
            # For a thin slab the difference would lose its digits.
            b = a * k[n]
            series = (one + b * (<real>0.5 + b * <real>(1.0 / 12))) / a
            gain[n] = k[n] / (one - decay(b)) if b > <real>0.02 else series
    elif kind == INVERSE_CELL:
        b = <real>p[1]
        for n in range(count):
            gain[n] = one / (sinc(a * kx[n]) * sinc(b * ky[n]))
    elif kind == RADIAL:
        look_up(p, length, k, gain, count)


cdef wide_void pass_gain(
    int kind, const double* p, const real* kx, const real* ky, const real* k,
    const real* inverse_k, real* gain, int count,
) noexcept nogil:
    cdef real a = <real>p[1], b, limit, least = <real>MIN_GAIN, zero = 0, one = 1
    cdef int n
    if kind == BUTTERWORTH:
        for n in range(count):
            gain[n] = k[n] / a
        raise_to(gain, count, p[2])
        for n in range(count):
            gain[n] = one / (one + gain[n])
    elif kind == GAUSSIAN:
        a = <real>(0.5 / (p[1] * p[1]))
        for n in range(count):
            gain[n] = decay(a * k[n] * k[n])
    elif kind == COSINE:
        a, b, limit = <real>(M_PI / 2 / (p[2] - p[1])), <real>p[2], <real>(M_PI / 2)
        for n in range(count):
            gain[n] = min(max(a * (b - k[n]), zero), limit)
        for n in range(count):
            gain[n] *= sinc(gain[n])
        raise_to(gain, count, p[3])
    elif kind == BAND:
        a, b = <real>(p[1] * (1 - SLACK)), <real>(p[2] * (1 + SLACK))
        for n in range(count):
            gain[n] = one if a <= k[n] <= b else zero
    else:
        b = <real>p[2]
        for n in range(count):
            gain[n] = <real>fabs(a * kx[n] + b * ky[n]) * inverse_k[n]
        if kind == DIRECTIONAL_COSINE:
            raise_to(gain, count, p[3])
        else:
            limit = <real>(p[3] + SLACK)
            for n in range(count):
                gain[n] = one if gain[n] <= limit else zero
    a, b = (one, -one) if p[0] else (zero, one)
    for n in range(count):
        gain[n] = a + b * (gain[n] if gain[n] > least else zero)


cdef wide_void turn(
    int kind, const double* p, int length, const real* kx, const real* ky, const real* k,
    const real* inverse_k, real* re, real* im, int count,
) noexcept nogil:
    """Multiply by one of the complex factors."""
    cdef real damping[CHUNK]
    cdef real x = <real>p[0], y = <real>p[1], down, x2, y2, down2, across, across2, gain
    cdef real zero = 0, constant
    cdef int n
    if kind == SLOPE:
        for n in range(count):
            multiply(&re[n], &im[n], zero, x * kx[n] + y * ky[n])
        return
    down = <real>p[2]
    if kind == DIRECTION:
        for n in range(count):
            multiply(&re[n], &im[n], down, (x * kx[n] + y * ky[n]) * inverse_k[n])
        return
    if kind == INVERSE_DIRECTION:
        constant = <real>(p[2] * p[2] + p[3])
        for n in range(count):
            across = (x * kx[n] + y * ky[n]) * inverse_k[n]
            gain = reciprocal(across * across + constant)
            multiply(&re[n], &im[n], down * gain, -across * gain)
        return
    x2, y2, down2 = <real>p[3], <real>p[4], <real>p[5]
    if kind == INVERSE_PHASE:
        for n in range(count):
            across = (x * kx[n] + y * ky[n]) * inverse_k[n]
            across2 = (x2 * kx[n] + y2 * ky[n]) * inverse_k[n]
            gain = root((down * down + across * across) * (down2 * down2 + across2 * across2))
            gain = reciprocal(gain)
            multiply(&re[n], &im[n], down * gain, -across * gain)
        return
    look_up(p + 6, length - 6, k, &damping[0], count)
    for n in range(count):
        across = (x * kx[n] + y * ky[n]) * inverse_k[n]
        across2 = (x2 * kx[n] + y2 * ky[n]) * inverse_k[n]
        constant = down * down2 - across * across2
        across = down * across2 + down2 * across
        gain = reciprocal(constant * constant + across * across + damping[n])
        multiply(&re[n], &im[n], constant * gain, -across * gain)


cdef wide_void filter_chunk(
    const real* source, real* out, const real* kx, const real* ky, int count,
    const double* program, Py_ssize_t length, real level_gain,
) noexcept nogil:
    cdef real k[CHUNK]
    cdef real inverse_k[CHUNK]
    cdef real re[CHUNK]
    cdef real im[CHUNK]
    cdef real gain[CHUNK]
    cdef real x, y, zero = 0, one = 1
    cdef const double* p
    cdef Py_ssize_t position = 0
    cdef int n, kind, size

    for n in range(count):
        k[n] = root(kx[n] * kx[n] + ky[n] * ky[n])
        inverse_k[n] = one / k[n] if k[n] > zero else zero
        re[n] = one
        im[n] = zero

    while position < length:
        kind, size = <int>program[position], <int>program[position + 1]
        p = program + position + 2
        position += 2 + size
        if kind < CONSTANT:
            turn(kind, p, size, kx, ky, &k[0], &inverse_k[0], &re[0], &im[0], count)
            continue
        if kind < BUTTERWORTH:
            real_gain(kind, p, size, kx, ky, &k[0], &inverse_k[0], &gain[0], count)
        else:
            pass_gain(kind, p, kx, ky, &k[0], &inverse_k[0], &gain[0], count)
        for n in range(count):
            re[n] *= gain[n]
            im[n] *= gain[n]

    for n in range(count):
        x = re[n] if k[n] > zero else level_gain
        y = im[n] if k[n] > zero else zero
        re[n] = source[2 * n] * x - source[2 * n + 1] * y
        im[n] = source[2 * n] * y + source[2 * n + 1] * x
    for n in range(count):
        out[2 * n] = re[n]
        out[2 * n + 1] = im[n]


cdef struct Derivative:
    # k^downward, times i (x kx + y ky) if there is a slope.
    int downward, slopes
    double x, y


cdef bint is_derivative(const double* program, Py_ssize_t length, Derivative* out) noexcept nogil:
    """Whether the program is a first or second derivative, which is at most once horizontal."""
    cdef const double* p = program
    out[0] = Derivative(0, 0, 0, 0)
    while p < program + length:
        if <int>p[0] == SLOPE:
            out.slopes, out.x, out.y = out.slopes + 1, p[2], p[3]
        elif <int>p[0] == POWER and p[2] == 1:
            out.downward += 1
        else:
            return False
        p += 2 + <int>p[1]
    return out.slopes <= 1 and 1 <= out.slopes + out.downward <= 2


cdef wide_void differentiate(
    const real* source, real* out, const real* kx, const real* ky, Py_ssize_t rows,
    Py_ssize_t columns, const Derivative* kind,
) noexcept nogil:
    """Gradients are the commonest responses, and need only one pass over the values."""
    cdef real x = <real>kind.x, y = <real>kind.y, one = 1, at_y, k, gain, re, im
    cdef real downward = <real>kind.downward
    cdef Py_ssize_t i, j
    for i in range(rows):
        at_y = ky[i]
        if kind.slopes:
            for j in range(columns):
                k, re, im = root(kx[j] * kx[j] + at_y * at_y), source[2 * j], source[2 * j + 1]
                gain = (k if downward > 0 else one) * (x * kx[j] + y * at_y)
                out[2 * j], out[2 * j + 1] = -im * gain, re * gain
        else:
            for j in range(columns):
                k, re, im = root(kx[j] * kx[j] + at_y * at_y), source[2 * j], source[2 * j + 1]
                gain = k * (k if downward > 1 else one)
                out[2 * j], out[2 * j + 1] = re * gain, im * gain
        source, out = source + 2 * columns, out + 2 * columns


cdef void filter_rows(
    const real* source, real* out, const real* kx, const real* ky, Py_ssize_t rows,
    Py_ssize_t columns, const double* program, Py_ssize_t length, real level_gain,
) noexcept nogil:
    cdef Py_ssize_t done = 0, i = 0, j = 0, run, n
    cdef real chunk_kx[CHUNK]
    cdef real chunk_ky[CHUNK]
    cdef int count
    cdef Derivative kind
    if level_gain == 0 and is_derivative(program, length, &kind):
        differentiate(source, out, kx, ky, rows, columns, &kind)
        return
    while done < rows * columns:
        count = 0
        while count < CHUNK and i < rows:
            run = min(columns - j, CHUNK - count)
            for n in range(run):
                chunk_kx[count + n] = kx[j + n]
                chunk_ky[count + n] = ky[i]
            count += <int>run
            j += run
            if j == columns:
                i, j = i + 1, 0
        filter_chunk(
            source + 2 * done, out + 2 * done, &chunk_kx[0], &chunk_ky[0], count, program, length,
            level_gain,
        )
        done += count


def apply_response(
    const real[:, ::1] source, real[:, ::1] out, const real[::1] kx, const real[::1] ky,
    const double[::1] program, double level_gain, Py_ssize_t nyquist=-1,
):
    """out = source x response; `out` may be `source` unless a row is named as the `nyquist`.

    Both hold complex numbers as pairs, a row for each ky and a pair for each kx. At k = 0 the
    response is `level_gain`. The Nyquist row gets the mean response for both signs of its ky.
    """
    cdef Py_ssize_t rows = ky.shape[0], columns = kx.shape[0], start = 0, count, n
    cdef real other[2 * CHUNK]
    cdef real other_ky
    if not source.shape[0] == out.shape[0] == rows > nyquist:
        raise ValueError("one row is needed for each ky")
    if not source.shape[1] == out.shape[1] == 2 * columns:
        raise ValueError("one pair is needed for each kx")
    with nogil:
        filter_rows(
            &source[0, 0], &out[0, 0], &kx[0], &ky[0], rows, columns, &program[0],
            program.shape[0], <real>level_gain,
        )
        while nyquist >= 0 and start < columns:
            count, other_ky = min(columns - start, CHUNK), -ky[nyquist]
            filter_rows(
                &source[nyquist, 2 * start], &other[0], &kx[start], &other_ky, 1, count,
                &program[0], program.shape[0], <real>level_gain,
            )
            for n in range(2 * count):
                out[nyquist, 2 * start + n] = (out[nyquist, 2 * start + n] + other[n]) / 2
            start += count


def add_power(
    const double[::1] kx, const double[::1] ky, const double[::1] program, double level_gain,
    double[::1] power,
):
    """Add the response's squared size at each of the points (kx, ky) to the `power` there."""
    cdef double gains[2 * CHUNK]
    cdef Py_ssize_t start = 0
    cdef int n, count
    if not kx.shape[0] == ky.shape[0] == power.shape[0]:
        raise ValueError("one ky and one power are needed for each kx")
    while start < kx.shape[0]:
        count = <int>min(kx.shape[0] - start, CHUNK)
        for n in range(count):
            gains[2 * n], gains[2 * n + 1] = 1, 0
        filter_chunk(
            &gains[0], &gains[0], &kx[start], &ky[start], count, &program[0], program.shape[0],
            level_gain,
        )
        for n in range(count):
            power[start + n] += gains[2 * n] * gains[2 * n] + gains[2 * n + 1] * gains[2 * n + 1]
        start += count
