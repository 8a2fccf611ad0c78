"""From the measures along the ridges to depths and their errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._model.frame import Frame
from ..._model.work import Progress
from . import euler
from .likelihood import Segments, readings, weigh_shapes
from .picks import Picks, Surfaces
from .shapes import PIPE, STRUCTURAL_INDEX, shapes_of

# An error is half the width of an interval that holds nine depths in ten. For a normal variable
# that is this many standard deviations.
NINE_IN_TEN = 1.645
# The standard error of a reading over a lone source without noise, as a share of the reading.
MIN_ERROR = 0.02


@dataclass(frozen=True)
class Depths:
    """The picks that have a depth, by their numbers, with the place of each source in nodes.

    Depths and errors are metres, below the level to which the field was continued.
    """

    chosen: np.ndarray
    column: np.ndarray
    row: np.ndarray
    depth: np.ndarray
    error: np.ndarray
    index: np.ndarray

    def __getitem__(self, kept: np.ndarray) -> Depths:
        return self if kept.all() else Depths(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True)
class Factors:
    """For each pick: the method's reading in metres, and what it would read for a depth of 1.

    The true `factor` lies between `low` and `high` nine times in ten. `variance` is that of the
    reading, over its square.
    """

    reading: np.ndarray
    variance: np.ndarray
    factor: np.ndarray
    low: np.ndarray
    high: np.ndarray
    index: np.ndarray
    is_compact: np.ndarray

    @classmethod
    def joined(cls, pieces: list[Factors]) -> Factors:
        if len(pieces) == 1:
            return pieces[0]
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in pieces), strict=True)))

    def __getitem__(self, chosen: np.ndarray) -> Factors:
        return Factors(*(values[chosen] for values in vars(self).values()))

    def on_crests(self, picks: Picks) -> Depths:
        depth, crests = self.reading / self.factor, picks.crests
        error = self._error(depth, self.reading, self.variance)
        depths = Depths(np.arange(depth.size), crests.column, crests.row, depth, error, self.index)
        # Beside its summit, a compact source is farther away than it is deep.
        return depths if picks.index is None else depths[~(self.is_compact & np.isnan(picks.index))]

    def by_euler(
        self, picks: Picks, surfaces: Surfaces, half: tuple[int, int], progress: Progress | None
    ) -> Depths:
        """In windows that reach `half` rows and columns from each pick."""
        request, frame = surfaces.request, surfaces.frame
        index = self.index + request.on_gradient
        found = euler.solve_around(picks.crests, index, surfaces.values, frame, half, progress)
        own = self[found.chosen]
        depth, variance = found.depth / own.factor, own.variance + (found.error / found.depth) ** 2
        error = own._error(depth, found.depth if request.on_gradient else own.reading, variance)
        return Depths(found.chosen, found.column, found.row, depth, error, own.index)

    def _error(self, depth: np.ndarray, reading: np.ndarray, variance: np.ndarray) -> np.ndarray:
        from_shape = np.maximum(depth - reading / self.high, reading / self.low - depth)
        return np.sqrt(from_shape**2 + variance * (NINE_IN_TEN * depth) ** 2)


def factors_of(
    picks: Picks, ridge: np.ndarray, surfaces: Surfaces, chosen: np.ndarray | None = None
) -> tuple[Picks, Factors]:
    """The picks with the `chosen` numbers, or else all, and their factors.

    All the picks count toward the factors, and must be in order along their ridges.
    """
    request, method = surfaces.request, surfaces.request.method
    if not ridge.size:
        return picks, Factors(*np.empty((6, 0)), np.empty(0, bool))  # type: ignore[call-arg]
    segments = Segments(ridge, picks.inflection / cell_across(surfaces.frame, picks))
    skew = segments.mean(picks.skew**2)
    found = weigh_shapes(request, picks, segments, skew)
    factor, index = found.factor, STRUCTURAL_INDEX[found.family].astype(float)
    if request.index is not None:
        published = {"euler": 1, "local-wavenumber": 1 / (request.index + 1)}
        factor[:] = published.get(method, readings(method, shapes_of(request.families))[0])
        index[:] = request.index
    reading = readings(method, picks)
    scatter = segments.spread(np.log(reading))[1] + skew / 4
    by_segment = np.array([scatter + MIN_ERROR**2, factor, found.low, found.high], np.float32)
    lengths = segments.lengths
    if chosen is not None:
        picks, reading, lengths = picks[chosen], reading[chosen], segments.counts(chosen)
    variance, factor, low, high = by_segment.repeat(lengths, axis=1)
    variance += surfaces.width_error(picks) ** 2
    index, is_compact = index.repeat(lengths), (found.family >= PIPE).repeat(lengths)
    return picks, Factors(reading, variance, factor, low, high, index, is_compact)


def cell_across(frame: Frame, picks: Picks) -> np.ndarray | float:
    """The size of a cell in metres, across the strike of each pick."""
    if frame.dx == frame.dy:
        return frame.dx
    x, y = picks.crests.normal
    return np.hypot(x * frame.dx, y * frame.dy)
