"""A fitted anomaly: its uncertainty, and whether induced rock could explain it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.field import Direction
from .body import Body, Shape, angle, lattice
from .fit import DIRECTION, Fit
from .window import Site, Window

# A body must lower the whitened sum of squares by this much for each unit of prominence squared.
# At the default prominence, bodies fitted to Gaussian noise stay below that.
LEAST_SIGNAL, PROMINENCE = 5.0, 3.6
# Beyond this elongation, a body's ends do not fix the magnetization along its strike.
LONGEST = 7.0
POOREST_FIT = 0.7
# The cone that holds nine in ten of a round normal error, over its RMS angle.
NINE_IN_TEN = 1.52
# Errors that are linear in the data come out too small by this factor, and by the second times the
# scale of a misfit that is greater than the background. Both were set on planted bodies.
WIDENING, POOR_FIT = 1.2, 1.5
# The induced rival has this many cells around the body, and this many times the body's moment.
RIVAL_CELLS, RIVAL_MOMENT = 169, 1.7
# A remanent direction lies this many uncertainties from the field, and these degrees more. It also
# fits better than the rival by this much. These were set on clean bodies, and on real surveys made
# induced.
FAR, LEAST_ANGLE, LEAST_EVIDENCE = 1.5, 5.0, 12.0

REMANENT, INDUCED, UNKNOWN = "remanent", "consistent with induced", "cannot tell"


@dataclass(frozen=True, eq=False)
class Source:
    """A fit, and what follows from it."""

    fit: Fit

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
        """The body's field at the samples, in nT."""
        return self.fit.body.anomaly(self.fit.samples.x, self.fit.samples.y, self.site.field)

    @property
    def amplitude(self) -> float:
        return float(np.ptp(self.anomaly))

    @cached_property
    def signal(self) -> float:
        """How much better than a curved regional the body fits, in units of the variance."""
        samples = self.fit.samples
        curved = samples.whitening @ samples.surfaces[:, 3:]
        left = samples.data - curved @ np.linalg.lstsq(curved, samples.data, rcond=None)[0]
        return float(left @ left - self.fit.misfit) / max(self.fit.scale, 1) ** 2

    def stands_out(self, prominence: float = PROMINENCE) -> bool:
        return self.signal > LEAST_SIGNAL * prominence**2

    @cached_property
    def quality(self) -> float:
        return self.quality_over(self.shape)

    def quality_over(self, area: Shape) -> float:
        """The share of the anomaly over and near an area that the body explains, noise aside."""
        samples = self.fit.samples
        near = area.distance(samples.x, samples.y) < 2 * area.decay_length + self.site.cell
        fields = np.column_stack([self.anomaly, samples.values - self.anomaly])
        own, left = np.square(samples.without_plane(fields)[near]).sum(axis=0)
        return (
            float(own / (own + max(left - near.sum() * samples.ground.noise**2, 0))) if own else 0.0
        )

    @cached_property
    def planted(self) -> np.ndarray:
        """The errors in shape and direction if the body lay at other places in the survey."""
        return self.fit.changes(self.fit.samples.ground.copies(*self.fit.samples.nodes))

    def error_of(self, slopes: np.ndarray) -> float:
        """The 90 % bound on a quantity with these derivatives by the shape and the direction."""
        rows = np.atleast_2d(slopes)
        formal = np.linalg.norm(rows @ self.fit.gain) * (NINE_IN_TEN if len(rows) > 1 else 1.65)
        sizes = np.linalg.norm(self.planted @ rows.T, axis=1)
        return WIDENING * max(float(formal), float(np.quantile(sizes, 0.9)) if sizes.size else 0)

    @cached_property
    def uncertainty(self) -> float:
        """The radius in degrees of the cone that should hold the truth nine times in ten."""
        if not self.fit.converged:
            return 180.0
        own = math.degrees(self.error_of(np.eye(10)[DIRECTION]))
        return min(own * max(POOR_FIT * self.fit.scale, 1) * (1 + self.unevenness), 180.0)

    @cached_property
    def unevenness(self) -> float:
        """The size of the cells' anomaly, as a share of the whole body's."""
        body, samples = self.fit.body, self.fit.samples
        prism = Body(body.shape, body.direction, body.moments[:1]).anomaly(
            samples.x, samples.y, self.site.field
        )
        return float(np.linalg.norm(self.anomaly - prism) / (np.linalg.norm(self.anomaly) + 1e-300))

    @property
    def depth_uncertainty(self) -> float:
        slopes = np.zeros(10)
        slopes[[2, 5]] = self.shape.top, self.shape.thickness / 2
        return self.error_of(slopes)

    def positive_misfit(self, direction: np.ndarray) -> float:
        """The least whitened sum of squares for rock of any shape with this direction.

        Cells of any positive strength fill the window. Their total moment is limited, because a
        uniform layer has no anomaly, and on top of one any strength would be positive.
        """
        from scipy.optimize import nnls

        data, kernels = self.fit.samples.data, self._rival_kernels
        most, weight = RIVAL_MOMENT * abs(self.fit.body.moment), 10 * np.linalg.norm(data)
        # The last unknown is the unused moment, and the last row holds the total.
        system = np.zeros((data.size + 1, len(kernels) + 1))
        system[:-1, :-1], system[-1] = most * (direction @ kernels).T, weight
        try:
            return nnls(system, np.append(data, weight), maxiter=20 * len(system))[1] ** 2
        except RuntimeError:  # no convergence, and so no evidence
            return math.nan

    @cached_property
    def _rival_kernels(self) -> np.ndarray:
        shape, (xs, ys), top = self.shape, self.window.axes, 0.7 * self.shape.top
        width, length = (1.15 * float(np.ptp(axis)) for axis in (xs, ys))
        area = Shape(float(xs.mean()), float(ys.mean()), top, width, length, top)
        around = lattice(area, RIVAL_CELLS, (top, top + shape.decay_length))
        near = replace(shape, top=top).cells()
        return self.fit.samples.kernels(np.vstack([self.fit.body.prisms[:1], near, around]))

    def evidence(self, own: Direction) -> float:
        """How much worse induced rock fits than rock in this direction, over the variance."""
        free = self.positive_misfit(np.array(self.site.frame.vector(own)))
        variance = max(free / self.fit.residual.size, 0.1)
        return (self.positive_misfit(self.site.field) - free) / variance

    def verdict(self, direction: Direction, uncertainty: float) -> str:
        """Whether a body with this direction, known to within these degrees, is remanent."""
        apart = float(angle(np.array(self.site.frame.vector(direction)), self.site.field))
        if apart <= uncertainty + LEAST_ANGLE:
            return INDUCED
        is_far = apart > FAR * uncertainty + LEAST_ANGLE
        return REMANENT if is_far and self.evidence(direction) > LEAST_EVIDENCE else UNKNOWN

    @property
    def is_long(self) -> bool:
        """True if the body is very long, or oblong and longer than its window."""
        runs_out = self.shape.half_width(0) > self.window.half_width and self.shape.elongation > 2
        # Where the cells make much of the anomaly, the prism is just one arm of the body.
        return runs_out or (self.shape.elongation > LONGEST and self.unevenness < 0.4)

    @property
    def is_cut_off(self) -> bool:
        """True if an end of the body is outside the window, or most of the anomaly is null."""
        shape, (xs, ys) = self.shape, self.window.axes
        near = shape.distance(xs, ys[:, None]) < shape.decay_length + self.site.cell
        valid = self.fit.samples.ground.valid[self.window.nodes][near]
        x, y = (shape.length / 2 * turn(shape.strike) for turn in (math.sin, math.cos))
        margin = min(self.window.margin(shape.x + end * x, shape.y + end * y) for end in (-1, 1))
        return margin < 0 or valid.mean() < 0.5

    def overlaps(self, other: Source) -> bool:
        """True if the two are of like size, and the centre of either is over the other."""
        gaps = (
            a.shape.distance(*a.site.offset(*b.site.index(b.shape.x, b.shape.y)))
            for a, b in ((self, other), (other, self))
        )
        near = min(gaps) < min(self.shape.decay_length, other.shape.decay_length) / 2
        return bool(near and 1 / 3 < self.shape.top / other.shape.top < 3)

    def measures(self) -> dict[str, float]:
        """The body as users are told of it."""
        shape, body = self.shape, self.fit.body
        x, y = self.site.position(*body.centre)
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
