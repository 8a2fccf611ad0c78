"""Peaks in the power of a real patch that has so many `columns`, of which a half-plane is held."""

from libc.math cimport floor, hypot


cdef inline float nearest(
    const float[:, ::1] power, Py_ssize_t columns, double x, double y
) noexcept nogil:
    cdef Py_ssize_t rows = power.shape[0], row, column
    x, y = floor(x + 0.5), floor(y + 0.5)
    column = <Py_ssize_t>(x - columns * floor(x / columns))
    if 2 * column > columns:
        column, y = columns - column, -y
    row = <Py_ssize_t>(y - rows * floor(y / rows))
    return power[row, column]


cdef check(const float[:, ::1] power, Py_ssize_t columns, double x, double y):
    if power.shape[0] < 1 or columns < 1 or power.shape[1] != columns // 2 + 1:
        raise ValueError("the power must be that of a half-plane")
    if not hypot(x, y) < 1e9:
        raise ValueError("the place must be finite")


def power_at(const float[:, ::1] power, Py_ssize_t columns, double x, double y):
    """At the step of the transform nearest to (x, y), which may lie anywhere in the plane."""
    check(power, columns, x, y)
    return nearest(power, columns, x, y)


def power_around(
    const float[:, ::1] power, Py_ssize_t columns, double x, double y, int near, int far,
    float[::1] ray, float[::1] square,
):
    """Read the ray from `near` to `far` steps each way, and every other step of such a square."""
    cdef int i, j, count = far - near + 1
    cdef double length = max(hypot(x, y), 1e-9), scale
    check(power, columns, x, y)
    if ray.shape[0] != 2 * count or square.shape[0] != (far + 1) * (far + 1):
        raise ValueError("there must be room for the ray and for the square")
    for i in range(2 * count):
        scale = 1 + (near + i // 2) * (1 if i % 2 else -1) / length
        ray[i] = nearest(power, columns, scale * x, scale * y)
    for i in range(far + 1):
        for j in range(far + 1):
            square[i * (far + 1) + j] = nearest(power, columns, x + 2 * j - far, y + 2 * i - far)


def highest_peaks(const float[:, ::1] power, Py_ssize_t side, Py_ssize_t count):
    """x + i y of the highest points of the `count` squares that they most stand out from."""
    cdef Py_ssize_t down = power.shape[0] // side, across = power.shape[1] // side
    cdef Py_ssize_t square, south, north, west, east, i, j, top
    cdef float total, highest, least = 0
    found = []
    for square in range(down * across):
        i, j = square // across, square % across
        south, north = i * power.shape[0] // down, (i + 1) * power.shape[0] // down
        west, east = j * power.shape[1] // across, (j + 1) * power.shape[1] // across
        total = highest = top = 0
        for i in range(south, north):
            for j in range(west, east):
                total += power[i, j]
                if power[i, j] > highest:
                    highest, top = power[i, j], i * power.shape[1] + j
        highest *= (north - south) * (east - west)
        if highest > least * total:
            found = sorted([*found, (highest / total, top)], reverse=True)[:count]
            least = found[count - 1][0] if len(found) == count else 0
    return [complex(top % power.shape[1], top // power.shape[1]) for _, top in found]
