"""Whether crests stand out of the surface beside them. Crests are laid out as in `ridges`."""

from common cimport real
from sections cimport PARTS, RIPPLE, VALUE, Section, copy_crest, sample, section_through


# The side lobe of a step's gradient has the main ridge, at this many times its own value, within
# about two of its half-widths.
cdef double OUTWEIGHED = 4, LOBE_REACH = 3


cdef inline bint falls_away(
    const real* surface, const Section* cut, int way, double top, double foot
) noexcept nogil:
    cdef Py_ssize_t n = way
    cdef double value = sample(surface, cut, n)
    while foot <= value <= top:
        n += way
        value = sample(surface, cut, n)
    return value < foot


def stand_out(
    const real[:, ::1] surface, double dx, double dy, const double[:, ::1] crests,
    const double[::1] reliefs, unsigned char[::1] out,
):
    """out = whether both flanks fall by a relief, and by more than a ripple, before they rise.

    There is one relief for all, or one for each. Only as many crests are read as `out` has room
    for.
    """
    cdef Py_ssize_t n
    cdef double crest[PARTS]
    cdef double top, foot
    cdef Section cut
    cdef bint is_shared = reliefs.shape[0] == 1
    if not is_shared and reliefs.shape[0] != out.shape[0]:
        raise ValueError("there must be one relief, or one for each crest")
    with nogil:
        for n in range(min(crests.shape[1], out.shape[0])):
            copy_crest(crests, n, crest)
            cut = section_through(crest, surface.shape[0], surface.shape[1], dx, dy)
            top = crest[VALUE] * (1 + RIPPLE)
            foot = crest[VALUE] - max(reliefs[0 if is_shared else n], 2 * RIPPLE * crest[VALUE])
            # The surface is a size, and cannot fall below 0.
            out[n] = (
                foot > 0
                and falls_away(&surface[0, 0], &cut, 1, top, foot)
                and falls_away(&surface[0, 0], &cut, -1, top, foot)
            )


cdef inline bint outweighed(
    const real* surface, const Section* cut, int way, double top
) noexcept nogil:
    cdef Py_ssize_t n = 1, last = 0
    cdef double value = sample(surface, cut, way)
    while value < OUTWEIGHED * top and n != last:
        if not last and value < top / 2:
            last = <Py_ssize_t>(LOBE_REACH * n)
        elif not last and value > 2 * top:
            return False
        n += 1
        value = sample(surface, cut, way * n)
    return value >= OUTWEIGHED * top


def find_side_lobes(
    const real[:, ::1] surface, double dx, double dy, const double[:, ::1] crests,
    unsigned char[::1] out,
):
    """out = whether a far stronger ridge stands just beyond a trough on either side."""
    cdef Py_ssize_t n
    cdef double crest[PARTS]
    cdef Section cut
    with nogil:
        for n in range(crests.shape[1]):
            copy_crest(crests, n, crest)
            cut = section_through(crest, surface.shape[0], surface.shape[1], dx, dy)
            out[n] = outweighed(&surface[0, 0], &cut, 1, crest[VALUE]) or outweighed(
                &surface[0, 0], &cut, -1, crest[VALUE]
            )
