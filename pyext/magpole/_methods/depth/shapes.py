"""The shapes that a source may have, and what each method reads over them.

The published depth factors are those of endless or point sources. A bottom, or a width, changes
them, and so it changes the ridge of the analytic signal: how fast the crest decays with height
for its width, and how broad its foot is. Those two ratios do not depend on the depth, so they
say which of the shapes here a source may be. Every shape has its top at a depth of 1.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, fields

import numpy as np

from .euler import INDEX_OFFSETS

CONTACT, DYKE, CYLINDER, PIPE, SPHERE = range(5)
STRUCTURAL_INDEX = np.array([0, 1, 2, 2, 3])
# The weight of each family before the data are seen. Level cylinders are rare.
FAMILY_WEIGHTS = np.array([1, 1, 0.05, 1, 0.5])
# The share of the contacts' and the dykes' weight that goes to the ideal one, which is endless.
IDEAL = 0.3
# The compact shapes are those at the magnetic pole. For other directions of the field and the
# magnetization, their ridges are this much wider on average.
WIDENING = 1.07

DISTANCES = np.linspace(0, 3, 301)
# The half-widths of Euler's windows, in depths, for which the readings are tabled.
WINDOWS = np.geomspace(0.25, 16, 13)
_PLACES = np.log(WINDOWS), np.arange(WINDOWS.size, dtype=float)


@dataclass(frozen=True)
class Shapes:
    """Each array has a row for each shape. Distances are from the crest, across the strike.

    Attributes
    ----------
    family, weight
        Which kind of source it is, and how likely before the data are seen.
    width, bottom
        Half the body's width, and the depth of its bottom.
    inflection, half, tilt
        Distances to the signal's inflection, to half its value, and to a tilt of 45°.
    wavenumber
        The signal's relative decay with height at the crest.
    index
        The structural index that Euler's equation gives when it is left free.
    """

    family: np.ndarray
    weight: np.ndarray
    width: np.ndarray
    bottom: np.ndarray
    inflection: np.ndarray
    half: np.ndarray
    tilt: np.ndarray
    wavenumber: np.ndarray
    index: np.ndarray

    def __getitem__(self, chosen: np.ndarray) -> Shapes:
        return Shapes(*(getattr(self, each.name)[chosen] for each in fields(self)))

    @functools.cached_property
    def euler(self) -> np.ndarray:
        """The depth from Euler's equation for the vertical gradient, in each of the WINDOWS."""
        # Over a compact source it is taken to be biased as the local wavenumber's depth is.
        biased = (STRUCTURAL_INDEX[self.family] + 1) / self.wavenumber
        depths = np.outer(biased, np.ones(WINDOWS.size))
        for family in (CONTACT, DYKE):
            if (own := self.family == family).any():
                depths[own] = _euler(family, self.width[own], self.bottom[own])
        return depths

    def euler_depth(self, numbers: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """For the shapes with these numbers, in windows of these half-widths in depths."""
        place = np.interp(np.log(windows), *_PLACES)
        below = np.minimum(place.astype(np.intp), WINDOWS.size - 2)
        before, after = self.euler[numbers, below], self.euler[numbers, below + 1]
        return before + (place - below) * (after - before)


@functools.cache
def shapes_of(families: tuple[int, ...]) -> Shapes:
    each = (vars(_family(family)).values() for family in sorted(families))
    return Shapes(*map(np.concatenate, zip(*each, strict=True)))


def _family(family: int) -> Shapes:
    weight, width, bottom = _members(family)
    signal = _signal(family, width, bottom, DISTANCES, 0)
    size = np.abs(signal)
    slope = np.diff(size)
    steepest = slope.argmin(axis=1)
    before, here, after = (slope[np.arange(weight.size), steepest + n] for n in (-1, 0, 1))
    offset = (before - after) / (2 * (before + after - 2 * here))
    widening = WIDENING if family >= PIPE else 1
    inflection = widening * ((steepest + 0.5 + offset) * DISTANCES[1])
    half = widening * np.array([np.interp(-0.5, -each / each[0], DISTANCES) for each in size])
    phases = np.abs(np.unwrap(np.angle(signal / signal[:, :1])))
    tilt = np.array([np.interp(np.pi / 4, each, DISTANCES) for each in phases])
    raised = _signal(family, width, bottom, DISTANCES[:1], 1e-5)
    wavenumber = np.log(size[:, 0] / np.abs(raised[:, 0])) / 1e-5
    kind = np.full(weight.size, family)
    index = _pipe_index(width, bottom, inflection) if family == PIPE else STRUCTURAL_INDEX[kind]
    weight *= FAMILY_WEIGHTS[family] / weight.sum()
    return Shapes(kind, weight, width, bottom, inflection, half, tilt, wavenumber, index)


def _members(family: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, and columns of half-widths and bottoms. Narrow, deep-reaching bodies weigh most."""
    if family == CONTACT:
        tops_over_bottoms, widths = np.arange(0, 0.95, 0.025), np.zeros(1)
    elif family == DYKE:
        tops_over_bottoms, widths = np.array([0, 0.1, 0.2, 0.35, 0.5]), np.arange(0, 0.95, 0.1)
    elif family == PIPE:
        tops_over_bottoms, widths = np.array([0, 0.2, 0.4]), np.arange(0.05, 0.8, 0.1)
    else:
        tops_over_bottoms = widths = np.zeros(1)
    ratio, width = tops_over_bottoms.repeat(widths.size), np.tile(widths, tops_over_bottoms.size)
    weights = np.exp(-ratio / 0.25 - width / 0.4)
    if family == PIPE:
        # A pipe much narrower than its depth is seldom strong enough to be seen.
        weights *= np.sqrt(width)
    elif family <= DYKE:
        weights[0] = IDEAL / (1 - IDEAL) * (weights.sum() - 1)
    return weights, width[:, None], 1 / np.maximum(ratio[:, None], 1e-9)


def _signal(
    family: int, width: np.ndarray, bottom: np.ndarray, x: np.ndarray, height: float
) -> np.ndarray:
    """The gradient as a complex number, but for a constant factor (Nabighian, 1972).

    It has a row for each shape.
    """
    top, base = np.atleast_2d(x) - 1j * (1 + height), x - 1j * (bottom + height)
    if family == CONTACT:
        return 1 / top - 1 / base
    if family == DYKE:
        return 1 / (top**2 - width**2) - 1 / (base**2 - width**2)
    if family == CYLINDER:
        return top**-3
    if family == SPHERE:
        x, z = top.real, -top.imag
        return (x * (4 * z * z - x * x) + 1j * z * (2 * z * z - 3 * x * x)) / np.abs(top) ** 7
    # A pipe at the magnetic pole has a disc of poles at each end: three rings of equal area.
    disc = np.outer(np.sqrt([1 / 6, 1 / 2, 5 / 6]), np.exp(1j * np.pi * np.arange(0.1, 1, 0.2)))
    total = np.zeros(base.shape, complex)
    for pole in disc.ravel():
        along = x - width * pole.real
        level = along**2 + (width * pole.imag) ** 2
        for sign, z in ((1, 1 + height), (-1, bottom + height)):
            squared = level + z * z
            gain = sign / (squared * squared * np.sqrt(squared))
            total.real += 3 * along * z * gain
            total.imag += (3 * z * z - squared) * gain
    return total


def _pipe_index(width: np.ndarray, bottom: np.ndarray, inflection: np.ndarray) -> np.ndarray:
    radius = np.outer(inflection, np.hypot.outer(INDEX_OFFSETS, INDEX_OFFSETS))
    gradient, beside, above = (
        _signal(PIPE, width, bottom, radius + x, height).imag
        for x, height in ((0, 0), (1e-6, 0), (0, 1e-6))
    )
    terms = np.stack([-gradient, gradient - above, np.ones_like(radius)], axis=2)
    pairs = zip(terms, radius * (beside - gradient) / 1e-6, strict=True)
    return np.array([np.linalg.lstsq(*pair, rcond=None)[0][0] - 1 for pair in pairs])


def _euler(family: int, width: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """For each window, least squares on (x - i depth) signal' + (N + 1) signal = constant."""
    x = WINDOWS[:, None] * np.linspace(-1, 1, 65)
    signal, beside = (
        _signal(family, width, bottom, x.ravel() + step, 0).reshape(-1, *x.shape)
        for step in (0, 1e-6)
    )
    slope = (beside - signal) / 1e-6
    target = x * slope + (STRUCTURAL_INDEX[family] + 1) * signal
    slope -= slope.mean(axis=2, keepdims=True)
    return np.sum(slope.conj() * target, axis=2).imag / np.sum(np.abs(slope) ** 2, axis=2)
