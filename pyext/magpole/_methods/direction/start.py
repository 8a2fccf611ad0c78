"""How one source is fitted: from its first prism to its final body."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .body import Body, Shape
from .fit import BodyFit, FitProblem
from .picks import Pick
from .samples import Samples, Sampling
from .source import Source
from .window import Site, Window

# The first fit is coarse and trusts short waves little, so that it finds the whole body.
# Most later fits converge in 15 steps, but one in twenty on real surveys needs 30 to 70.
FIRST, LATER = Sampling(10, 0.015, 12), Sampling(14, 0.003, 100)
# A body that fitted poorly is trusted less at short waves, up to this floor.
HIGHEST_FLOOR = 0.05
# A window holds the body, and this many times the distance over which its anomaly fades.
MARGIN = 3.0
# The number of cells over an outline, and the number for a second fit or a complex.
CELLS, MORE_CELLS = 64, 160
# For each unit of clutter, a cell costs this much more for each top that it lies outside the body.
# It is then likelier to be ground than a part of the body.
COST_PER_CLUTTER = 25.0
# The inversion's body stands in for a unit at first, if its directions spread less than this.
COHERENT = 12.0
# A unit this many tops wide may be a complex of several bodies, unless one prism explains this
# share of it. It gets more samples.
COMPLEX_WIDTH, CLEAN_FIT, COMPLEX = 12.0, 0.97, Sampling(18, 0.01, 100)

# Gives the samples of a window around an area; None if they are too few.
Sampler = Callable[[Window, Shape, Sampling], Samples | None]


@dataclass(frozen=True, eq=False)
class Start:
    """Where a fit begins.

    Attributes
    ----------
    shapes
        The prisms to try. The first is the body's rough outline, which sets the window.
    pick
        What was picked, if the start is not a user's.
    fixed_direction
        The direction, if it is given.
    limit
        A window to use in place of one that follows the body.
    """

    site: Site
    shapes: Sequence[Shape]
    pick: Pick | None = None
    fixed_direction: np.ndarray | None = None
    limit: Window | None = None

    @classmethod
    def of(cls, pick: Pick, site: Site, limit: Window | None = None) -> Start:
        """The pick's own prism, and a narrow, deep one, since maps draw such a body wide."""
        x, y = site.offset(pick.column, pick.row)
        own = replace(pick.shape, x=x, y=y)
        top = own.top + own.width / 4
        compact = replace(own, top=top, width=own.width / 2, length=own.length / 2, thickness=top)
        return cls(site, [own, compact], pick, limit=limit)

    @property
    def is_unit(self) -> bool:
        return bool(self.pick and self.pick.is_unit)

    @property
    def is_complex(self) -> bool:
        return self.is_unit and self.shapes[0].width > COMPLEX_WIDTH * self.shapes[0].top

    def stand_in(self, stronger: Sequence[Start]) -> Body | None:
        """The inversion's body for a unit, which is taken off while its neighbours are fitted."""
        pick = self.pick
        if not (pick and pick.is_unit and pick.moment is not None and pick.spread < COHERENT):
            return None
        # It may be only an arm of a stronger body.
        for other in stronger:
            gap = other.shapes[0].distance(*other.site.offset(pick.column, pick.row))
            if not other.is_unit and gap < other.shapes[0].top:
                return None
        size = np.array([np.linalg.norm(pick.moment)])
        return Body(self.shapes[0], pick.moment / size, size)

    def window(self, shape: Shape) -> Window:
        return self.limit or Window(self.site, shape.x, shape.y, self._reach(shape))

    def _reach(self, shape: Shape) -> float:
        return shape.half_width(
            max(MARGIN * shape.decay_length, shape.width / 2, 5 * self.site.cell)
        )

    def first_fit(self, sample: Sampler) -> Source | None:
        """The best single prism. A complex gets cells too, since a prism may take only a part."""
        outline, sampling = self.shapes[0], COMPLEX if self.is_complex else FIRST
        if (samples := sample(self.window(outline), outline, sampling)) is None:
            return None
        problem = FitProblem(samples, self.fixed_direction is not None)
        guess = self.pick.moment if self.pick else self.fixed_direction
        first = BodyFit(problem, outline, guess)
        if len(self.shapes) == 1 and problem.has_fixed_direction:
            # Scan's prism is better than a new one, while the body still counts as ground.
            return Source(first)
        others = [BodyFit(problem, shape, self.fixed_direction) for shape in self.shapes[1:]]
        fits = [fit.improved(sampling.steps) for fit in (first, *others)]
        # A body that has slid away from its start is some other anomaly's.
        near = [fit for fit in fits if _is_near(fit.body.shape, outline)]
        if not (near or self.is_unit or problem.has_fixed_direction):
            return None
        prism = Source(min(near or [first], key=lambda fit: fit.cost))
        if not self.is_complex or prism.quality_over(outline) >= CLEAN_FIT:
            return prism
        problem = replace(problem, cells=outline.cells(MORE_CELLS), slab=outline)
        slab = Source(BodyFit(problem, outline, guess).improved(FIRST.steps))
        # A wide body is still a part of the measured ground, so the cost ignores its long waves.
        return max(prism, slab, key=lambda source: source.quality_over(outline))

    def refit(self, old: Source, sample: Sampler, clutter: float, misfit: float) -> Source:
        """The body with its cells, on finer samples that are weighted by their misfit.

        As shares of its anomaly, the old body leaves `clutter` around it and `misfit` more over it.
        """
        body, outline = old.fit.body, self.shapes[0]
        area = max(body.shape, outline, key=self._reach) if self.pick else body.shape
        # A body may not grow far beyond its outline, or it would take in all the rock around it.
        most = 2 * self._reach(replace(outline, top=max(outline.top, body.shape.top)))
        window = self.limit or Window(self.site, area.x, area.y, min(self._reach(area), most))
        sampling = COMPLEX if self.is_complex else LATER
        sampling = sampling._replace(floor=float(np.clip(misfit, sampling.floor, HIGHEST_FLOOR)))
        if (samples := sample(window, area, sampling)) is None:
            return old
        is_fixed = self.fixed_direction is not None
        problem = FitProblem(samples, is_fixed, slab=old.fit.problem.slab)
        direction = self.fixed_direction if is_fixed else body.direction
        fit = BodyFit(problem, problem.slab or body.prism, direction)
        if not len(body.cells):
            fit = fit.reweighted().improved(FIRST.steps)
        # Earlier cells may have shown that the body has arms beyond its outline.
        extent = body.shape if len(body.cells) and not self.is_complex else outline
        count = MORE_CELLS if len(body.cells) or self.is_complex else CELLS
        fit = fit.with_cells(extent, count).reweighted()
        # The outline is rough, so the cells are laid again over the body that they show.
        fit = fit.with_cells(fit.body.shape, count, COST_PER_CLUTTER * clutter)
        new = Source(fit.improved(sampling.steps))
        return new if _is_near(new.shape, outline) else old


def _is_near(shape: Shape, start: Shape) -> bool:
    gap = min(float(shape.distance(start.x, start.y)), float(start.distance(shape.x, shape.y)))
    return gap < max(start.decay_length, shape.decay_length / 2)
