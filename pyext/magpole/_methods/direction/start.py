"""How one source is fitted: from its first prism to its final body."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .body import Shape
from .fit import Fit, Problem
from .samples import Samples
from .source import Source
from .units import Unit
from .window import Site, Window

# The samples across an anomaly in the first fit, and in the later ones.
FIRST_SAMPLES, SAMPLES = 10, 16
# A window holds the body, and this many times the distance over which its anomaly fades.
MARGIN = 3.0
# A unit this many tops wide may be a complex, of which one prism would fit only a part.
COMPLEX_WIDTH = 12
# Shares of an anomaly that a good fit and a clean fit explain.
GOOD_FIT, CLEAN_FIT = 0.85, 0.97

# Gives the samples of a window, so many across a body; None if they are too few.
Sampler = Callable[[Window, Shape, int], Samples | None]


@dataclass(frozen=True, eq=False)
class Start:
    """Where a fit begins.

    Attributes
    ----------
    shapes
        The prisms to try. The first one sets the window.
    unit
        The inversion's unit, if the start comes from one.
    held
        The direction, if it is given.
    limit
        A window to use in place of one that follows the body.
    """

    site: Site
    shapes: Sequence[Shape]
    unit: Unit | None = None
    held: np.ndarray | None = None
    limit: Window | None = None

    @classmethod
    def of(cls, unit: Unit, site: Site, limit: Window | None = None) -> Start:
        """The unit's own prism, and a narrow, deep one, since a slab draws such a body wide."""
        x, y = site.offset(unit.column, unit.row)
        own = replace(unit.shape, x=x, y=y)
        top = own.top + own.width / 4
        compact = replace(own, top=top, width=own.width / 2, length=own.length / 2, thickness=top)
        return cls(site, [own, compact], unit, limit=limit)

    @property
    def direction(self) -> np.ndarray | None:
        return self.unit.direction if self.unit else self.held

    def window(self, shape: Shape) -> Window:
        margin = max(MARGIN * shape.decay_length, shape.width / 2, 5 * self.site.cell)
        return self.limit or Window(self.site, shape.x, shape.y, shape.half_width(margin))

    def first_fit(self, sample: Sampler) -> Source | None:
        """The best single prism, or the unit's outline if it is a complex."""
        first = self.shapes[0]
        if (samples := sample(self.window(first), first, FIRST_SAMPLES)) is None:
            return None
        problem = Problem(samples, is_held=self.held is not None)
        fits = [Fit(problem, shape, self.direction).improved(20) for shape in self.shapes]
        # A body that has slid away from its start is some other anomaly's.
        near = (fit for fit in fits if _is_near(fit.body.shape, first))
        best = min(map(Source, near), key=lambda source: source.fit.cost, default=None)
        is_whole = best and (_fills(best.shape, first) or best.quality_over(first) > GOOD_FIT)
        if first.width > COMPLEX_WIDTH * first.top and not is_whole:
            return Source(
                Fit(replace(problem, has_outline=True), first, self.direction).improved(20)
            )
        return best

    def refit(self, old: Source, sample: Sampler) -> Source:
        """The body with its cells, in a window that follows it."""
        window, body = self.window(old.shape), old.fit.body
        window = replace(window, half_width=min(window.half_width, 1.5 * old.window.half_width))
        if (samples := sample(window, old.shape, SAMPLES)) is None:
            return old
        problem = Problem(samples, self.held is not None, old.fit.problem.has_outline)
        fit = Fit(problem, old.shape, body.direction)
        if not len(body.cells):
            scaled = replace(problem, scale=max(fit.scale, 0.5))
            fit = Fit(scaled, old.shape, body.direction).improved(20)
        fit = fit.with_cells()
        new = Source(fit) if _is_near(fit.body.shape, old.shape) else old
        if new.quality >= GOOD_FIT or problem.has_outline:
            return new
        # One prism may have taken just an arm of a body that the unit's outline holds whole.
        outline = replace(self.shapes[0], top=new.shape.top, thickness=new.shape.top)
        samples = sample(self.window(outline), outline, SAMPLES) or samples
        problem = replace(problem, samples=samples, has_outline=True)
        whole = Source(Fit(problem, outline, self.direction).with_cells())
        return whole if whole.quality > CLEAN_FIT else new


def _fills(shape: Shape, outline: Shape) -> bool:
    is_centred = math.hypot(shape.x - outline.x, shape.y - outline.y) < outline.width / 5
    return is_centred and shape.width * shape.length > outline.width * outline.length / 2


def _is_near(shape: Shape, start: Shape) -> bool:
    gap = min(float(shape.distance(start.x, start.y)), float(start.distance(shape.x, shape.y)))
    return gap < max(start.decay_length, shape.decay_length / 2)
