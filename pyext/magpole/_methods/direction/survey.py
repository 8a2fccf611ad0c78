"""Many sources on one grid, each fitted to what the others leave."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ..._model.field import Direction
from ..._model.grid import Grid
from ..._model.work import Progress, for_each, stage
from ..._spectrum.spectrum import fill
from .background import Background
from .body import Body, Shape
from .imprint import Imprint
from .samples import FEWEST, Samples
from .source import Source
from .start import Start
from .window import Window

Item = TypeVar("Item")
Result = TypeVar("Result")

# Units with this share of the strongest one's amplitude are fitted whatever the background seems
# to be, since they make it rough themselves.
STRONG = 0.25
# The inversion's body stands in for such a unit at first, if its directions spread less than this.
COHERENT = 12.0
# A source is taken for a flaw in the bodies around it, unless it has this share of their relief.
LEAST_NEW = 0.4
# Windows are told apart on a map this many times coarser than the grid.
COARSE = 4


class Survey:
    """The sources found so far, and the grid without their fields."""

    def __init__(self, grid: Grid, field: Direction) -> None:
        self.grid, self.field = grid, field
        self.anomaly = np.where(np.isnan(grid.values), np.nan, fill(grid, None).anomaly())
        self.residual, self.ground = self.anomaly.copy(), Background(grid, self.anomaly)
        self.sources: dict[Start, Source] = {}
        self.imprints: dict[Start, Imprint] = {}

    def add(self, starts: Sequence[Start], prominence: float, progress: Progress | None) -> None:
        """Fit each start in turn. The weak are tried again once the strong have been removed."""
        units = {start: start.unit for start in starts if start.unit}
        least = STRONG * max((unit.amplitude for unit in units.values()), default=0)
        strong = {start: unit for start, unit in units.items() if unit.amplitude >= least}
        for start, unit in strong.items():
            if unit.spread < COHERENT:
                self._subtract(
                    start, Body(start.shapes[0], unit.direction, np.array([unit.moment]))
                )
        for part in (stage(progress, 0, 0.6), stage(progress, 0.6, 1)):
            windows, weak = [start.window(start.shapes[0]) for start in starts], []
            known = len(self.sources)
            for start, source in self._in_waves(starts, windows, self._first_fit, part):
                self._subtract(start, None)
                if source is None:
                    continue
                if start.held is not None:
                    self._enter(start, source)
                elif self.sources and start not in strong and not source.stands_out(prominence):
                    weak.append(start)
                elif self.is_distinct(start, source) and not any(
                    map(source.overlaps, self.sources.values())
                ):
                    self._enter(start, source)
            if not weak or len(self.sources) == known:
                break
            self.ground, starts = Background(self.grid, self.residual), weak

    def settle(self, progress: Progress | None) -> None:
        """Twice, measure the ground without the sources and fit each without the others."""
        for part in (stage(progress, 0, 0.5), stage(progress, 0.5, 1)):
            self.ground, starts = Background(self.grid, self.residual), list(self.sources)
            windows = [self.sources[start].window for start in starts]
            for start, source in self._in_waves(starts, windows, self._refit, part):
                self._enter(start, source)

    def values(self, window: Window, start: Start) -> np.ndarray:
        """The window's values without the fields of all sources but this one."""
        own = self.imprints[start].on(window) if start in self.imprints else 0
        return self.residual[window.nodes] + own

    def is_distinct(self, start: Start, source: Source) -> bool:
        """False if a source is weak enough to be only a flaw in the bodies around it."""
        samples, shape = source.fit.samples, source.shape
        near = shape.distance(samples.x, samples.y) < shape.decay_length + start.site.cell
        if near.sum() < 4:
            return False
        window = source.window
        others = self.anomaly[window.nodes] - self.values(window, start)
        rows, columns = (
            n - part.start for n, part in zip(samples.nodes, window.nodes, strict=True)
        )
        fields = np.column_stack([source.anomaly, others[rows, columns]])
        own, theirs = np.linalg.norm(samples.without_plane(fields, near), axis=0)
        return bool(own > LEAST_NEW * theirs)

    def _first_fit(self, start: Start) -> Source | None:
        return start.first_fit(partial(self._samples, start))

    def _refit(self, start: Start) -> Source:
        return start.refit(self.sources[start], partial(self._samples, start))

    def _samples(self, start: Start, window: Window, shape: Shape, across: int) -> Samples | None:
        samples = Samples(window, self.values(window, start), shape, across, self.ground)
        return samples if samples.x.size >= FEWEST else None

    def _enter(self, start: Start, source: Source) -> None:
        self.sources[start] = source
        is_bounded = source.shape.half_width(0) < 1.5 * source.window.half_width
        self._subtract(start, source.fit.body if is_bounded else None)

    def _subtract(self, start: Start, body: Body | None) -> None:
        """Take this body's field from the residual, in place of the start's earlier one."""
        if start in self.imprints:
            self.imprints.pop(start).add_to(self.residual)
        if body:
            self.imprints[start] = Imprint(start.site, body, start.site.field)
            self.imprints[start].add_to(self.residual, -1)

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
