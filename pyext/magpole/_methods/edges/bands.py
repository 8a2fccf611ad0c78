"""Work on the rows of filtered surfaces, whether they are in memory or streamed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ..._model.blockwise.engine import BlockArray, BlockSlice, Call, widened
from ..._model.frame import Frame
from ..._model.work import Progress, for_each
from ..._spectrum.spectrum import Layers
from .ridges import Border, Crests, row_blocks, within

Result = TypeVar("Result")

# A streamed band is read with at least this many more rows on each side, for the ridges' flanks.
MIN_HALO = 96


@dataclass(frozen=True)
class Band:
    """Whole rows of each surface, from `first_row` on, of a grid that has this many `rows`."""

    surfaces: list[np.ndarray]
    first_row: int
    rows: int
    frame: Frame

    @cached_property
    def border(self) -> Border:
        return Border(self.surfaces[0], self.frame, self.first_row, self.rows)


def over_rows(
    task: Callable[[Band, slice], Result],
    surfaces: Layers,
    frame: Frame,
    progress: Progress | None = None,
    reach: float = 0,
) -> list[Result]:
    """The results of task(band, rows of the band) for blocks of rows that cover the grid, in order.

    The band extends at least `reach` metres past the rows. The task must be picklable.
    """
    return _over_bands(lambda _: task, surfaces, frame, progress, reach)


def at_crests(
    task: Callable[[Band, Crests], Result],
    crests: Crests,
    surfaces: Layers,
    frame: Frame,
    progress: Progress | None = None,
    reach: float = 0,
) -> list[Result]:
    """The same for task(band, crests on the band), with crests in the order of their rows."""
    row = crests.nodes[0]

    def task_for(rows: slice) -> Callable[[Band, slice], Result]:
        part = within(row, rows.start, rows.stop)
        return partial(_at_rows, task, crests.parts[:, part], row[part])

    return _over_bands(task_for, surfaces, frame, progress, reach)


def _at_rows(
    task: Callable[[Band, Crests], Result],
    parts: np.ndarray,
    row: np.ndarray,
    band: Band,
    rows: slice,
) -> Result:
    part = within(row, rows.start + band.first_row, rows.stop + band.first_row)
    return task(band, Crests(parts[:, part].copy()).moved(-band.first_row))


def _over_bands(
    task_for: Callable[[slice], Callable[[Band, slice], Result]],
    surfaces: Layers,
    frame: Frame,
    progress: Progress | None,
    reach: float,
) -> list[Result]:
    if not isinstance(surfaces, BlockArray):
        own = slice(0, len(surfaces[0]))
        return _on_band(task_for(own), Band(surfaces, 0, own.stop, frame), own, progress)
    engine, rows, calls = surfaces.engine, len(surfaces), []
    # Room for the halos, for a contiguous copy of each layer, and for the distance to nulls.
    for own in engine.split(rows, 6 * surfaces.nbytes / rows, MIN_HALO):
        halo = max(MIN_HALO, (own.stop - own.start) // 2, int(reach / frame.dy) + 2)
        wide = widened(own, halo)
        window = BlockSlice(surfaces, wide)
        calls.append(Call(_on_window, task_for(own), window, frame, wide.start, own, rows))
    return [result for band in engine.compute(engine.values(calls, progress)) for result in band]


def _on_window(
    task: Callable[[Band, slice], Result],
    values: np.ndarray,
    frame: Frame,
    first_row: int,
    own: slice,
    rows: int,
) -> list[Result]:
    surfaces = [np.ascontiguousarray(layer) for layer in values.swapaxes(0, 1)]
    return _on_band(task, Band(surfaces, first_row, rows, frame), own)


def _on_band(
    task: Callable[[Band, slice], Result], band: Band, own: slice, progress: Progress | None = None
) -> list[Result]:
    rows = slice(own.start - band.first_row, own.stop - band.first_row)
    return for_each(partial(task, band), row_blocks(rows, band.surfaces[0].shape[1]), progress)
