"""The method "auto": independent estimates of a direction, each weighted by its own error."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from .body import angle
from .methods import SHAPE_ERROR, Estimate, Variants
from .source import Source
from .source_set import SourceSet
from .start import Start
from .window import Window

# benchmarks/constants_direction.py fits the next four groups to the errors on models, in degrees.
# The fit's error for each unit of misfit over the body, and for the share of the anomaly left.
PER_MISFIT, PER_UNEXPLAINED = 400.0, 20.0
# A body that is all cells has the first error, and the second for each top of its width, since its
# parts may lie at different depths.
CELL_ERROR, PER_WIDTH = 13.0, 1.6
# The inversion and the search have the first at least. The others are for each degree of spread in
# the inversion's directions, and for each unit of clutter around the search.
MIN_ERROR, PER_SPREAD, PER_CLUTTER = 6.0, 1.3, 400.0
# The ground and an uneven shape mislead all estimates alike, so only the first share of that error
# lowers the fit's weight. The second turns their RMS disagreement into uncertainty.
SHARED, DISAGREEMENT = 0.25, 1.8
# The body is fitted again if the direction is this many degrees from its own.
MAX_APART = 25.0
# The fewest bodies that make a swarm.
SWARM = 3


def consensus(
    survey: SourceSet, start: Start, whole: Window | None = None
) -> tuple[Estimate, Source]:
    """The robust mean of the estimates, and the body that has that direction."""
    source = survey.sources[start]
    mean, uncertainty = Estimates(survey, start, whole).combined()
    if angle(source.fit.body.direction, mean) > MAX_APART:
        source = survey.refit(start, mean)
    return Estimate(start.site.frame.direction(mean), min(uncertainty, 180.0)), source


class Estimates:
    """Those of the fit, the vector inversion and a search; the last is made only if it can matter.

    A maxi-min search of a `whole` window is added if one is given. It also serves a swarm.
    """

    def __init__(self, survey: SourceSet, start: Start, whole: Window | None) -> None:
        self.survey, self.start, self.window = survey, start, whole
        self.clutter, self.misfit = survey.clutter_and_misfit(start)

    @cached_property
    def _searches(self) -> list[np.ndarray]:
        return self.survey.searches(self.start)

    @cached_property
    def _whole(self) -> Estimate:
        survey, window = self.survey, self.window
        assert window is not None
        return Variants(window, survey.anomaly[window.nodes], survey.ground).alone("maximin")

    def combined(self) -> tuple[np.ndarray, float]:
        """The likeliest direction, and its uncertainty in degrees."""
        source, pick = self.survey.sources[self.start], self.start.pick
        body = source.fit.body
        shared = math.hypot(source.uncertainty, CELL_ERROR * body.unevenness)
        by_model = math.hypot(
            PER_MISFIT * self.misfit,
            PER_WIDTH * body.unevenness * body.shape.width / body.shape.top,
            PER_UNEXPLAINED * (1 - source.quality),
        )
        # Only a few bodies of a swarm are fitted, and the ground's covariance misses the rest.
        is_swarm = self.window is not None and len(self.survey.sources) >= SWARM
        own = math.hypot(SHARED * shared, by_model, MIN_ERROR * is_swarm)
        found = [(body.direction, own)]
        if pick and pick.moment is not None:
            error = math.hypot(MIN_ERROR, PER_SPREAD * pick.spread)
            found.append((pick.moment / np.linalg.norm(pick.moment), error))
        least = math.hypot(MIN_ERROR, PER_CLUTTER * self.clutter)
        if least < 2 * own:
            first, second = self._searches
            mean = (first + second) / (np.linalg.norm(first + second) + 1e-30)
            found.append((mean, math.hypot(least, float(angle(first, second)))))
        if self.window and own > SHAPE_ERROR:
            whole = self._whole
            found.append((np.array(source.site.frame.vector(whole.direction)), whole.uncertainty))
        vectors, errors = map(np.array, zip(*found, strict=True))
        return _likeliest(vectors, errors + 1e-6, math.hypot(shared, by_model))


def _likeliest(vectors: np.ndarray, errors: np.ndarray, whole: float) -> tuple[np.ndarray, float]:
    """The errors are taken to follow Cauchy's law, so one wild estimate does not pull the mean.

    `whole` is the first one's error with the part that the others share.
    """
    costs = np.log1p((angle(vectors, vectors[:, None]) / errors) ** 2).sum(axis=1)
    mean = vectors[costs.argmin()]
    for _ in range(5):
        weights = 1 / (errors**2 + angle(vectors, mean) ** 2)
        mean = weights @ vectors
    apart = angle(vectors, mean)
    errors = np.append(whole + 1e-6, errors[1:])
    variance = 1 / np.average(errors**-2.0, weights=weights)
    # Each estimate adds its distance by the likelihood that it is the right one.
    likelihoods = np.exp(costs.min() - costs) / errors
    return mean, math.sqrt(variance + DISAGREEMENT**2 * np.average(apart**2, weights=likelihoods))
