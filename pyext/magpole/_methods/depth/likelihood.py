"""Which of the shapes each part of a ridge may be."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..._core.ridges import run_moments
from ..._model.work import blocks, for_each
from .picks import Picks
from .shapes import PIPE, Shapes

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
        starts = np.flatnonzero(np.diff(ridge, prepend=-1))
        lengths = np.diff(starts, append=ridge.size)
        width = np.add.reduceat(widths_in_cells, starts) / lengths
        counts = np.rint(lengths / (SEGMENT_WIDTHS * width)).astype(np.intp).clip(1, lengths)
        number = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        start, length, count = (np.repeat(each, counts) for each in (starts, lengths, counts))
        self.starts = start + number * length // count
        self.lengths = np.diff(self.starts, append=ridge.size)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return self.spread(values)[0]

    def spread(self, values: np.ndarray) -> np.ndarray:
        """The mean and the variance of the values that are not NaN."""
        moments = np.empty((2, self.starts.size))
        run_moments(values, self.starts, moments)
        return moments

    def each(self, values: np.ndarray) -> np.ndarray:
        """A value for each segment, repeated for its picks."""
        return np.repeat(values, self.lengths, axis=0)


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


def weigh_shapes(
    method: str, picks: Picks, segments: Segments, shapes: Shapes, window: float = 0
) -> SegmentModels:
    """Weigh the shapes by how well they match each segment's ratios (Bayes' rule).

    `window` is the half-width of Euler's windows in metres.
    """
    shapes = shapes[np.argsort(readings(method, shapes))]
    families, compact = np.unique(shapes.family), shapes.family >= PIPE
    ratios, compactness = _ratios(method, picks, segments, shapes), _compactness(picks, segments)
    # Arrays have a row for each shape, and a column for each segment.
    floor = np.where(compact, COMPACT_ERROR**2, MIN_ERROR**2).astype(np.float32)[:, None]
    floor = floor if compact.any() else floor[:1]
    prior = shapes.weight.astype(np.float32)[:, None]

    def weigh(part: slice) -> np.ndarray:
        misfit, scale = 0, 1
        for mean, variance, modelled in ratios:
            inverse = 1 / (variance[part] + floor)
            misfit, scale = misfit + np.square(mean[part] - modelled) * inverse, scale * inverse
        weights = _student(misfit) * prior
        family, own = np.full(weights.shape[1], families[0]), weights
        if families.size > 1:
            weights *= np.sqrt(scale)
            # The free index only shares out the weight among the compact shapes.
            odds, index, variance = (each[part] for each in compactness)
            shares = weights[compact]
            total = odds * shares.sum(axis=0)
            shares *= _student(np.square(index - shapes.index[compact, None]) / variance)
            weights[compact] = shares * (total / (shares.sum(axis=0) + 1e-30))
            family = families[np.argmax((families[:, None] == shapes.family) @ weights, axis=0)]
            own = weights * (shapes.family[:, None] == family)
        sums = _running_sums(weights)
        middle = _quantile(sums if own is weights else _running_sums(own), 0.5)
        return np.array([family, middle, _quantile(sums, 0.05), _quantile(sums, 0.95)])

    family, *ranks = np.hstack(for_each(weigh, blocks(segments.starts.size, SEGMENTS_PER_TASK)))
    factors = readings(method, shapes)[np.array(ranks)]
    if window:
        depths = segments.mean(picks.inflection) / shapes.inflection[ranks[0]]
        factors *= shapes.euler_depth(ranks[0], window / depths) / factors[0]
    return SegmentModels(family, *factors)


def _ratios(
    method: str, picks: Picks, segments: Segments, shapes: Shapes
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
    skew, found = segments.mean(picks.skew**2), []
    for measured, modelled, share in ratios:
        mean, variance = segments.spread(np.log(measured))
        # A ratio that could not be measured says nothing.
        variance = np.where(np.isnan(mean), 1e3, share * (variance + skew))
        mean, variance, modelled = (
            each.astype(np.float32) for each in (np.nan_to_num(mean), variance, np.log(modelled))
        )
        found.append((mean, variance, modelled[:, None]))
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


def _running_sums(weights: np.ndarray) -> np.ndarray:
    # Row by row, this is several times as fast as numpy.cumsum.
    sums = weights.copy()
    for before, row in pairwise(sums):
        row += before
    return sums


def _quantile(sums: np.ndarray, share: float) -> np.ndarray:
    return np.add.reduce(sums < share * sums[-1], axis=0, dtype=np.int16)
