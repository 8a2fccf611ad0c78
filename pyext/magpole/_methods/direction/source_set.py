"""Many sources on one grid, each fitted to what the others leave."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ..._model.field import Direction
from ..._model.grid import Grid
from ..._model.work import Progress, for_each, stage
from ..._spectrum.spectrum import fill
from .background import Background
from .body import Body, Shape
from .methods import estimate
from .model_field import ModelField
from .patch import Centre, Patch
from .picks import is_far_smaller
from .samples import MIN_SAMPLES, Samples, Sampling
from .source import POOREST_FIT, Source
from .start import COMPLEX, Start
from .window import Window

Item = TypeVar("Item")
Result = TypeVar("Result")

# Units, and peaks with this share of the strongest one's amplitude, are fitted whatever the
# background seems to be, since they make it rough themselves.
STRONG = 0.25
# A source is taken for a flaw in the bodies around it, unless it has this share of their anomaly.
MIN_NEW_SHARE = 0.4
# Clutter of this many times the RMS around a body may lie over it by chance.
EXCESS = 1.5
# Windows are told apart on a map this many times coarser than the grid.
COARSE = 4


class SourceSet:
    """The sources found so far, and the grid without their fields."""

    def __init__(self, grid: Grid, field: Direction) -> None:
        self.grid, self.field = grid, field
        self.anomaly = np.where(np.isnan(grid.values), np.nan, fill(grid, None).anomaly())
        self.residual = self.anomaly.copy()
        self.ground = Background(grid, self.anomaly, field, has_bodies=True)
        self.sources: dict[Start, Source] = {}
        self.model_fields: dict[Start, ModelField] = {}

    def add(self, starts: Sequence[Start], prominence: float, progress: Progress | None) -> None:
        """Fit each start in turn, and keep those that are bodies of their own."""
        least = STRONG * max((start.pick.amplitude for start in starts if start.pick), default=0)
        for number, start in enumerate(starts):
            self._subtract(start, start.stand_in(starts[:number]))
        windows = [start.window(start.shapes[0]) for start in starts]
        for start, source in self._in_waves(starts, windows, self._first_fit, progress):
            self._subtract(start, None)
            if source is None:
                continue
            is_strong = start.is_unit or (start.pick and start.pick.amplitude >= least)
            if start.fixed_direction is not None or (
                (is_strong or not self.sources or source.stands_out(prominence))
                and self.is_distinct(start, source)
                and self._displaces_rivals(start, source, starts)
            ):
                self._enter(start, source)

    def settle(self, progress: Progress | None) -> None:
        """Measure the ground without the sources, and fit each without the others.

        A fit that took its ground or its floor from a much poorer one is then made once more.
        """
        starts = list(self.sources)
        for part in (stage(progress, 0, 0.7), stage(progress, 0.7, 1)):
            self.ground = Background(self.grid, self.residual, self.field, has_bodies=False)
            windows = [self.sources[start].window for start in starts]
            for start, source in self._in_waves(starts, windows, self.refit, part):
                self._enter(start, source)
            starts = [start for start in starts if _is_underrated(self.sources[start])]
            if not starts:
                break

    def searches(self, start: Start) -> list[np.ndarray]:
        """The directions of two correlations around the outline, without the other sources."""
        outline = start.shapes[0]
        window = start.window(outline)
        centre = Centre(outline.x, outline.y, outline.decay_length, outline.half_width(0))
        patch = Patch(window, self.values(window, start), centre, self.ground.noise)
        found = (estimate(patch, name).direction for name in ("source-strength", "dannemiller-li"))
        return [np.array(start.site.frame.vector(direction)) for direction in found]

    def refit(self, start: Start, direction: np.ndarray | None = None) -> Source:
        """The body that now fits best, or the best that has this direction."""
        changed = start if direction is None else replace(start, fixed_direction=direction)
        left = self.clutter_and_misfit(start)
        return changed.refit(self.sources[start], partial(self._samples, start), *left)

    def clutter_and_misfit(self, start: Start) -> tuple[float, float]:
        """The residual's RMS around a body, and its excess over it, as shares of the anomaly."""
        source, outline = self.sources[start], start.shapes[0]
        samples = source.fit.samples
        residual = self.residual[samples.nodes] / (source.amplitude + 1e-30)
        is_over = outline.distance(samples.x, samples.y) < outline.decay_length
        around, over = (
            float(np.std(samples.without_plane(residual, part))) if part.sum() > 9 else 0.0
            for part in (~is_over, is_over)
        )
        return around, math.sqrt(max(over**2 - (EXCESS * around) ** 2, 0))

    def values(self, window: Window, start: Start) -> np.ndarray:
        """The window's values without the fields of all sources but this one."""
        own = self.model_fields[start].on(window) if start in self.model_fields else 0
        return self.residual[window.nodes] + own

    def is_distinct(self, start: Start, source: Source) -> bool:
        """False if a source is weak enough to be only a flaw in the bodies around it."""
        samples, shape = source.fit.samples, source.shape
        near = shape.distance(samples.x, samples.y) < shape.decay_length + start.site.cell
        if near.sum() < 4:
            return False
        others = self.anomaly[samples.nodes] - self.residual[samples.nodes]
        if start in self.model_fields:
            others -= source.anomaly
        fields = np.column_stack([source.anomaly, others])
        own, theirs = np.linalg.norm(samples.without_plane(fields, near), axis=0)
        return bool(own > MIN_NEW_SHARE * theirs)

    def _displaces_rivals(self, start: Start, source: Source, new: Sequence[Start]) -> bool:
        """Remove the sources that may be the same body, if this one explains more than each.

        Only `new` ones can be removed, and no complex. A unit is no rival to a far smaller unit.
        """
        rivals = {
            other: rival
            for other, rival in self.sources.items()
            if source.overlaps(rival)
            and not (
                start.is_unit and other.is_unit and is_far_smaller(other.shapes[0], start.shapes[0])
            )
        }
        for other, rival in rivals.items():
            if other not in new or rival.fit.problem.slab or rival.signal >= source.signal:
                return False
        for other in rivals:
            del self.sources[other]
            self._subtract(other, None)
        return True

    def _first_fit(self, start: Start) -> Source | None:
        return start.first_fit(partial(self._samples, start))

    def _samples(
        self, start: Start, window: Window, shape: Shape, sampling: Sampling
    ) -> Samples | None:
        own = self.model_fields[start].body if start in self.model_fields else None
        samples = Samples(window, self.residual, own, self.ground, shape, sampling)
        return samples if samples.x.size >= MIN_SAMPLES else None

    def _enter(self, start: Start, source: Source) -> None:
        self.sources[start] = source
        is_bounded = source.shape.half_width(0) < 1.5 * source.window.half_width
        self._subtract(start, source.fit.body if is_bounded else None)

    def _subtract(self, start: Start, body: Body | None) -> None:
        """Take this body's field from the residual, in place of the start's earlier one."""
        if start in self.model_fields:
            self.model_fields.pop(start).add_to(self.residual)
        if body:
            self.model_fields[start] = ModelField(start.site, body, start.site.field)
            self.model_fields[start].add_to(self.residual, -1)

    def _in_waves(
        self,
        items: Sequence[Item],
        windows: Sequence[Window],
        solve: Callable[[Item], Result],
        progress: Progress | None,
    ) -> Iterator[tuple[Item, Result]]:
        """Solve on threads, but each item only after all earlier ones whose windows it overlaps."""
        latest = np.zeros([size // COARSE + 1 for size in self.grid.shape], np.int32)
        waves: dict[int, list[Item]] = {}
        for item, window in zip(items, windows, strict=True):
            area = latest[
                tuple(slice(s.start // COARSE, s.stop // COARSE + 1) for s in window.nodes)
            ]
            area[:] = wave = int(area.max(initial=0)) + 1
            waves.setdefault(wave, []).append(item)
        done = 0
        for _, members in sorted(waves.items()):
            part = stage(progress, done / len(items), (done + len(members)) / len(items))
            yield from zip(members, for_each(solve, members, part), strict=True)
            done += len(members)


def _is_underrated(source: Source) -> bool:
    is_quieter = np.median(source.fit.problem.weights) > 1.5
    return (is_quieter or source.fit.samples.floor > COMPLEX.floor) and source.quality > POOREST_FIT
