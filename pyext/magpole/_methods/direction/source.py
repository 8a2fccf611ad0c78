"""A fitted anomaly: how well it is known, and the body as users are told of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.field import Direction
from .body import Shape
from .fit import DEPTHS, DIRECTION, BodyFit
from .window import Site, Window

# A body must lower the whitened sum of squares by this much for each unit of prominence squared.
# At the default prominence, bodies fitted to Gaussian noise stay below that.
MIN_SIGNAL, PROMINENCE = 5.0, 3.6
# Beyond this elongation, a body's ends do not fix the magnetization along its strike.
LONGEST = 7.0
# The least share of an anomaly that a body must explain to be listed with a direction.
POOREST_FIT = 0.4
# The cone that holds nine in ten of a round normal error, over its RMS angle.
NINE_IN_TEN = 1.52
# The depth's error is linear in the data, and comes out too small by this factor on planted bodies.
DEPTH_WIDENING = 1.6


@dataclass(frozen=True, eq=False)
class Source:
    """A fit, and what follows from it."""

    fit: BodyFit

    @property
    def window(self) -> Window:
        return self.fit.samples.window

    @property
    def site(self) -> Site:
        return self.window.site

    @property
    def shape(self) -> Shape:
        return self.fit.body.shape

    @property
    def direction(self) -> Direction:
        return self.site.frame.direction(self.fit.body.direction)

    @cached_property
    def anomaly(self) -> np.ndarray:
        """The body's field at the samples' nodes, at the sensor's height, in nT."""
        return self.fit.body.anomaly(self.fit.samples.x, self.fit.samples.y, self.site.field)

    @property
    def amplitude(self) -> float:
        return float(np.ptp(self.anomaly))

    @cached_property
    def signal(self) -> float:
        """How much better than a curved regional the body fits, in units of the variance.

        Cells also fit noise, so each that is used costs two units, as in Akaike's criterion.
        """
        fit, data = self.fit, self.fit.problem.data
        curved = fit.problem.whitening.T @ fit.samples.surfaces[:, 3:]
        left = data - curved @ np.linalg.lstsq(curved, data, rcond=None)[0]
        variance = max(fit.misfit / data.size, float(np.median(fit.problem.weights)) ** 2, 1)
        cells = int(np.count_nonzero(fit.body.moments[1:]))
        return float(left @ left - fit.misfit) / variance - 2 * cells

    def stands_out(self, prominence: float = PROMINENCE) -> bool:
        return self.signal > MIN_SIGNAL * prominence**2

    def is_worth_a_row(self, prominence: float) -> bool:
        """Against the survey's usual ground, since a ragged anomaly lowers its own weights."""
        return self.stands_out(prominence * min(float(np.median(self.fit.problem.weights)), 1))

    @cached_property
    def quality(self) -> float:
        return self.quality_over(self.shape)

    def quality_over(self, area: Shape) -> float:
        """The share of the anomaly over and near an area that the body explains, noise aside."""
        samples = self.fit.samples
        near = area.distance(samples.x, samples.y) < 2 * area.decay_length + self.site.cell
        fitted = samples.anomaly(self.fit.body)
        fields = np.column_stack([fitted, samples.values - fitted])
        own, left = np.square(samples.without_plane(fields)[near]).sum(axis=0)
        noise = 0 if samples.height else near.sum() * samples.ground.noise**2
        return float(own / (own + max(left - noise, 0))) if own else 0.0

    @cached_property
    def copies(self) -> np.ndarray:
        """The ground from other places in the survey, as it would enter the fit's residual."""
        samples = self.fit.samples
        return samples.ground.copies(*samples.nodes, samples.height) @ self.fit.problem.whitening

    def error_of(self, slopes: np.ndarray) -> float:
        """The 90 % bound on a quantity with these derivatives by the shape and the direction.

        It is the mean of the formal error and the spread if the body lay at other places.
        """
        gain = np.atleast_2d(slopes) @ self.fit.gain
        formal = np.linalg.norm(gain) * (NINE_IN_TEN if len(gain) > 1 else 1.65)
        sizes = np.linalg.norm(self.copies @ gain[:, : self.fit.residual.size].T, axis=1)
        return float((formal + np.quantile(sizes, 0.9)) / 2 if sizes.size else formal)

    @cached_property
    def uncertainty(self) -> float:
        """The radius in degrees of the cone that should hold the truth nine times in ten."""
        own = math.degrees(self.error_of(np.eye(10)[DIRECTION]))
        return min(own, 180.0) if self.fit.converged else 180.0

    @property
    def depth_uncertainty(self) -> float:
        slopes = np.zeros(10)
        slopes[DEPTHS] = self.shape.top, self.shape.thickness / 2
        # The thickness of a complex is assumed, and not measured.
        least = self.shape.thickness / 2 if self.fit.problem.slab else 0
        return max(DEPTH_WIDENING * self.error_of(slopes), least)

    @property
    def is_long(self) -> bool:
        """True if the body is very long, or oblong and longer than its window."""
        runs_out = self.shape.half_width(0) > self.window.half_width and self.shape.elongation > 2
        return runs_out or self.shape.length > LONGEST * max(self.shape.width, self.shape.top)

    @property
    def is_cut_off(self) -> bool:
        """True if an end of the body is outside the window, or most of the anomaly is null."""
        shape, (xs, ys) = self.shape, self.window.axes
        near = shape.distance(xs, ys[:, None]) < shape.decay_length + self.site.cell
        valid = self.fit.samples.ground.valid[self.window.nodes][near]
        x, y = (shape.length / 2 * part(shape.strike) for part in (math.sin, math.cos))
        margin = min(self.window.margin(shape.x + end * x, shape.y + end * y) for end in (-1, 1))
        # A rounded body ends a little inside its prism.
        return margin < -shape.length / 8 or valid.mean() < 0.5

    @property
    def flaw(self) -> str:
        """Why the body gives no direction; empty if it does."""
        if self.is_long:
            return "too long: magnetization along strike is not resolved"
        if self.is_cut_off:
            return "cut off by nulls or the edge"
        if not self.fit.converged:
            return "the fit did not converge"
        return "no simple body fits" if self.quality < POOREST_FIT else ""

    def overlaps(self, other: Source) -> bool:
        """True if this lies in a complex, or the two are of like size and one is over the other."""
        gaps = [
            a.shape.distance(*a.site.offset(*b.site.index(b.shape.x, b.shape.y)))
            for a, b in ((other, self), (self, other))
        ]
        if other.fit.problem.slab and gaps[0] < other.shape.decay_length:
            return True
        near = min(gaps) < min(self.shape.decay_length, other.shape.decay_length) / 2
        return bool(near and 1 / 3 < self.shape.top / other.shape.top < 3)

    def measures(self) -> dict[str, float]:
        """The body as users are told of it."""
        shape, body = self.shape, self.fit.body
        x, y = self.site.position(shape.x, shape.y)
        sizes = ("depth", "top", "width", "length", "elongation")
        return {
            "x": x,
            "y": y,
            **{name: float(getattr(shape, name)) for name in sizes},
            "depth_uncertainty": self.depth_uncertainty,
            "strike": (math.degrees(shape.strike) + self.site.frame.true_bearing) % 180,
            "moment": abs(body.moment),
            "quality": self.quality,
        }
