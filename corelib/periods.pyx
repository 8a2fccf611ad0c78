"""Peaks in the power of a real patch that has so many `columns`, of which a half-plane is held."""

from libc.math cimport hypot

from selection cimport quantile_of


cdef enum:
    FARTHEST = 15


cdef inline Py_ssize_t wrapped(double place, Py_ssize_t size) noexcept nogil:
    """The nearest step, from 0 up to the size."""
    cdef Py_ssize_t step = <Py_ssize_t>(place + 0.5)
    step -= step > place + 0.5
    step += size if step < 0 else 0
    return step if 0 <= step < size else (step % size + size) % size


cdef inline float nearest(
    const float[:, ::1] power, Py_ssize_t columns, double x, double y
) noexcept nogil:
    cdef Py_ssize_t row = wrapped(y, power.shape[0]), column = wrapped(x, columns)
    if 2 * column > columns:
        return power[power.shape[0] - row if row else 0, columns - column]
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
    double share,
):
    """The power at (x, y), a quantile of a square around it, that of its ray, and the ray's most.

    The ray is read from `near` to `far` steps each way, and the square at every other step.
    """
    cdef float ray[2 * (FARTHEST + 1)]
    cdef float square[(FARTHEST + 1) * (FARTHEST + 1)]
    cdef int i, j, side = far + 1, count = 2 * (side - near)
    cdef double length = max(hypot(x, y), 1e-9), scale, most = 0
    check(power, columns, x, y)
    if not (0 <= near <= far <= FARTHEST and 0 <= share <= 1):
        raise ValueError("the ray goes at most 15 steps, and a share lies between 0 and 1")
    for i in range(count):
        scale = 1 + (near + i // 2) * (1 if i % 2 else -1) / length
        ray[i] = nearest(power, columns, scale * x, scale * y)
        most = max(most, ray[i])
    for i in range(side):
        for j in range(side):
            square[i * side + j] = nearest(power, columns, x + 2 * j - far, y + 2 * i - far)
    return (
        nearest(power, columns, x, y), quantile_of(&square[0], side * side, share),
        quantile_of(&ray[0], count, share), most,
    )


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
