"""The direction and spacing of the lines that a grid was made from, even if they are well levelled.

Gridding makes the surface rougher at the lines than between them, so its roughness repeats from
line to line. Rock seldom repeats so regularly, and where it does, its curvature's sign repeats too.
Places in a spectrum are counted in steps of the transform, as x + i y.
"""

from __future__ import annotations

import cmath
import math

from .._core import periods as core
from .curvature import WIDEST_SPACING, Curvature, Power

# The log-likelihood ratio that a period needs. The highest peak of noise has about half of it.
EVIDENCE = 25.0
# Of a peak's evidence, this share at a longer period makes it a harmonic, and this share in the
# signs makes it rock.
HARMONIC, SIGNED = 1 / 3, 1 / 20
# Lines are at least this many cells apart, which is two with room for the error.
CLOSEST = 1.9
# So many peaks are compared with the power from NEAR to FAR steps away.
CANDIDATES, NEAR, FAR = 5, 3, 12


def line_period(curvature: Curvature) -> tuple[float, float] | None:
    """Radians from the y axis, and the spacing in metres, if the grid shows its lines."""
    power, frame = curvature.roughness(), curvature.frame

    def evidence(peak: complex) -> float:
        is_in_range = 1 / WIDEST_SPACING <= abs(_cycles(power, peak)) < 1 / CLOSEST
        return _evidence(power, peak) if is_in_range else 0

    tops = core.highest_peaks(power.values, FAR, CANDIDATES)
    peaks = {peak: evidence(peak) for peak in (_folded(power, top) for top in tops)}
    if (strongest := max(peaks.values(), default=0)) < EVIDENCE:
        return None
    # A harmonic can be the strongest, and the nodes may fold it back.
    half = _refined(power, max(peaks, key=peaks.__getitem__)) / 2
    folds = 0, power.columns, 1j * power.rows, power.columns + 1j * power.rows
    peaks |= {peak: evidence(peak) for peak in (_folded(power, half + fold / 2) for fold in folds)}
    strong = (peak for peak, own in peaks.items() if own > HARMONIC * strongest)
    peak = _refined(power, min(strong, key=lambda peak: abs(_cycles(power, peak))))
    if _evidence(curvature.signs, peak) > EVIDENCE / 2 + SIGNED * strongest:
        return None
    cycles = _cycles(power, peak)
    wave = complex(cycles.real / frame.dx, cycles.imag / frame.dy)
    return -cmath.phase(wave) % math.pi, 1 / abs(wave)


def _evidence(power: Power, peak: complex) -> float:
    """The log-likelihood ratio for a wave. A straight body has power all along its ray."""
    # The power of noise is under its mean about two times in three, and peaks at three times it.
    own, square, ray, most = core.power_around(
        power.values, power.columns, peak.real, peak.imag, NEAR, FAR, 0.65
    )
    ratio = max(own / max(square, ray, most / 3, 1e-30), 1)
    return power.patches * (ratio - 1 - math.log(ratio))


def _refined(power: Power, peak: complex) -> complex:
    """Between the steps, from parabolas through the logarithms."""
    peak = complex(round(peak.real), round(peak.imag))
    here, *sides = (math.log(_at(power, peak + step) + 1e-30) for step in (0, -1, 1, -1j, 1j))
    shifts = ((a - b) / min(2 * (a + b - 2 * here), -1e-30) for a, b in (sides[:2], sides[2:]))
    return peak + complex(*(min(max(shift, -1), 1) for shift in shifts))


def _at(power: Power, place: complex) -> float:
    return core.power_at(power.values, power.columns, place.real, place.imag)


def _cycles(power: Power, steps: complex) -> complex:
    """In one cell."""
    return complex(steps.real / power.columns, steps.imag / power.rows)


def _folded(power: Power, steps: complex) -> complex:
    """The same wave, with at most half a cycle in a cell each way."""
    cycles = _cycles(power, steps)
    return steps - complex(round(cycles.real) * power.columns, round(cycles.imag) * power.rows)
