"""Which of the shapes each part of a ridge may be."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np

from ..._core.order import weighted_ranks
from ..._core.ridges import cut_lines, run_moments
from ..._model.work import blocks, for_each
from .picks import DepthRequest, Picks
from .shapes import PIPE, Shapes, shapes_of

# A ridge is cut into segments of about this many widths to an inflection, each with one shape.
SEGMENT_WIDTHS = 16
# No ratio of a ridge is trusted to more than this share. Over a compact source the ratios also
# change with the directions of the field and the magnetization.
MIN_ERROR, COMPACT_ERROR = 0.02, 0.06
# A source is as likely compact as long where this share of the signal is left along the strike.
COMPACT_SIGNAL, COMPACT_SIGNAL_ERROR = 0.55, 0.04
# The error of the free index over a source that has exactly one of the shapes.
INDEX_ERROR = 0.07
SEGMENTS_PER_TASK = 1 << 12


class Segments:
    """Runs of picks along their ridges. The picks of one ridge must follow each other."""

    def __init__(self, ridge: np.ndarray, widths_in_cells: np.ndarray) -> None:
        limits = np.empty(ridge.size + 1, np.intp)
        count = cut_lines(ridge, widths_in_cells, SEGMENT_WIDTHS, limits)
        self._limits, self.starts = limits[: count + 1], limits[:count]
        self.lengths = self._limits[1:] - self.starts

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.spread(values)[0]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """The mean and the variance of the values that are not NaN."""
        moments = np.empty((2, self.starts.size))
        run_moments(values, self.starts, moments)
        return moments

    def counts(self, chosen: np.ndarray) -> np.ndarray:
        """How many of the picks with these numbers, which are in order, lie on each segment."""
        return np.diff(chosen.searchsorted(self._limits))


@dataclass(frozen=True)
class SegmentModels:
    """For each segment: the likeliest family, and what the method reads for a depth of 1.

    `factor` is the median over that family's shapes. The true factor lies between `low` and
    `high` nine times in ten, whatever the family.
    """

    family: np.ndarray
    factor: np.ndarray
    low: np.ndarray
    high: np.ndarray


def readings(method: str, measured: Picks | Shapes) -> np.ndarray:
    """The length that the method measures, over a source or over each of the shapes."""
    if method == "local-wavenumber":
        return 1 / np.asarray(measured.wavenumber)
    # Euler's depth is not known until its index is; the inflections stand in for it.
    name = {"half-width": "half", "tilt": "tilt"}.get(method, "inflection")
    return getattr(measured, name)


@cache
def ranked_shapes(method: str, families: tuple[int, ...]) -> Shapes:
    """In the order of the method's readings."""
    shapes = shapes_of(families)
    return shapes[np.argsort(readings(method, shapes))]


def weigh_shapes(
    request: DepthRequest, picks: Picks, segments: Segments, skew: np.ndarray
) -> SegmentModels:
    """Weigh the shapes by how well they match each segment's ratios (Bayes' rule).

    `skew` is the mean square of the ridge's skew on each segment.
    """
    method, families = request.method, np.array(request.families)
    shapes = ranked_shapes(method, request.families)
    ratios, compact = _ratios(method, picks, segments, skew, shapes), shapes.family >= PIPE
    # Arrays have a row for each shape, and a column for each segment.
    floor: Any = MIN_ERROR**2
    if max(request.families) >= PIPE:
        floor = np.where(compact, COMPACT_ERROR**2, floor).astype(np.float32)[:, None]
    prior = shapes.weight.astype(np.float32)[:, None]
    compactness = _compactness(picks, segments) if families.size > 1 else ()

    def weigh(part: slice) -> np.ndarray:
        inverses = [1 / (variance[part] + floor) for _, variance, _ in ratios]
        misfits = (
            np.square(mean[part] - modelled) * inverse
            for (mean, _, modelled), inverse in zip(ratios, inverses, strict=True)
        )
        weights = _student(reduce(np.add, misfits)) * prior
        if families.size == 1:
            return _ranks(weights, 0.5, 0.05, 0.95)
        weights *= np.sqrt(reduce(np.multiply, inverses))
        # The free index only shares out the weight among the compact shapes.
        odds, index, variance = (each[part] for each in compactness)
        shares = weights[compact]
        total = odds * shares.sum(axis=0)
        shares *= _student(np.square(index - shapes.index[compact, None]) / variance)
        weights[compact] = shares * (total / (shares.sum(axis=0) + 1e-30))
        family = families[np.argmax((families[:, None] == shapes.family) @ weights, axis=0)]
        own = weights * (shapes.family[:, None] == family)
        return np.concatenate([_ranks(own, 0.5), _ranks(weights, 0.05, 0.95)])

    ranks = np.concatenate(for_each(weigh, blocks(skew.size, SEGMENTS_PER_TASK)), axis=1)
    factors = readings(method, shapes)[ranks]
    if request.on_gradient:
        depths = segments.mean(picks.inflection) / shapes.inflection[ranks[0]]
        factors *= shapes.euler_depth(ranks[0], request.window / 2 / depths) / factors[0]
    return SegmentModels(shapes.family[ranks[0]], *factors)


def _ratios(
    method: str, picks: Picks, segments: Segments, skew: np.ndarray, shapes: Shapes
) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each ratio: its logarithm on each segment, the variance of that, and that of each shape.

    The variance comes from the scatter along the segment, and from the ridge's skew, which shows
    a neighbour.
    """
    # The foot of a ridge feels its neighbours most. That matters little where the half-width is
    # the reading, since the reading then has the same error as the ratio.
    foot = 1 / 8 if method == "half-width" and picks.wavenumber is None else 1
    ratios = [(picks.half / picks.inflection, shapes.half / shapes.inflection, foot)]
    if picks.wavenumber is not None:
        decay = picks.wavenumber * picks.inflection, shapes.wavenumber * shapes.inflection
        ratios.append((*decay, 1 / 4))
    found = []
    for measured, modelled, share in ratios:
        moments = segments.spread(np.log(measured))
        moments[1] = share * (moments[1] + skew)
        mean, variance = moments.astype(np.float32)
        # A ratio that could not be measured says nothing.
        is_unknown = np.isnan(mean)
        mean[is_unknown], variance[is_unknown] = 0, 1e3
        found.append((mean, variance, np.log(modelled).astype(np.float32)[:, None]))
    return found


def _compactness(picks: Picks, segments: Segments) -> np.ndarray:
    """The odds that each segment's source is compact, its free index, and the index's variance."""
    if picks.onward is None or picks.index is None or picks.index_error is None:
        return np.broadcast_to([[1], [0], [np.inf]], (3, segments.starts.size))
    variance = np.nan_to_num(segments.mean(picks.index_error**2) + INDEX_ERROR**2, nan=np.inf)
    odds = np.exp((COMPACT_SIGNAL - segments.mean(picks.onward)) / COMPACT_SIGNAL_ERROR)
    return np.array([odds, np.nan_to_num(segments.mean(picks.index)), variance], np.float32)


def _student(squares: Any) -> np.ndarray:
    """Student's distribution for a sum of squared errors. Real sources are none of the shapes."""
    return np.square(np.square(6 / (6 + squares)))


def _ranks(weights: np.ndarray, *shares: float) -> np.ndarray:
    """For each share and segment, the first shape at which the weights add up to that share."""
    ranks = np.zeros((len(shares), weights.shape[1]), np.intc)
    weighted_ranks(weights, np.array(shares, "f4"), np.zeros((2, weights.shape[1]), "f4"), ranks)
    return ranks
