"""Reduction to the pole with each listed source in its own direction."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..._model.blas import serial_blas
from ..._model.errors import warn
from ..._model.field import Direction, Field
from ..._model.grid import Grid, derived
from ..._model.work import Progress, stage
from ..source_table import OPTIONAL, Row, listed_sources
from .body import DOWN, Shape
from .model_field import ModelField
from .source_set import SourceSet
from .start import Start
from .window import Site

if TYPE_CHECKING:
    import pandas as pd

Reduce = Callable[[Grid, Direction | None, Progress | None], Grid]


@serial_blas()
def reduce_by_source(
    grid: Grid,
    field: Field,
    table: pd.DataFrame,
    reduce: Reduce,
    progress: Progress | None,
) -> Grid:
    """Fit a body to each row, in the row's direction, and swap its field for that at the pole.

    The rest goes through `reduce` as induced. Every body's field fades smoothly, so there are no
    seams.
    """
    rows = listed_sources(table)
    starts = [start for row in rows if (start := _start(grid, field, row))]
    rest, at_pole = np.array(grid.values), np.zeros_like(grid.values)
    count = 0
    if starts:
        survey = SourceSet(grid, field)
        survey.add(starts, 0, stage(progress, 0, 0.2))
        survey.settle(stage(progress, 0.2, 0.6))
        for start, imprint in survey.model_fields.items():
            # A body that explains nothing has been fitted to the noise.
            if survey.sources[start].signal <= 0:
                continue
            count += 1
            imprint.add_to(rest, -1)
            upright = replace(survey.sources[start].fit.body, direction=DOWN)
            ModelField(start.site, upright, DOWN).add_to(at_pole)
    if count < len(rows):
        warn(
            f"{len(rows) - count} of the {len(rows)} sources lie where the grid has no data or no "
            "anomaly, and are left out; are x and y in the grid's coordinates?"
        )
    reduced = reduce(derived(grid, rest, grid.unit), None, stage(progress, 0.7, 1))
    findings = {**reduced.findings, "sources": count}
    return derived(grid, reduced.values + at_pole, reduced.unit, findings)


def _start(grid: Grid, field: Field, row: Row) -> Start | None:
    """The prisms with which to begin on a row; None off the grid."""
    column, line = grid.index(row["x"], row["y"])
    if not (-1 <= column <= grid.shape[1] and -1 <= line <= grid.shape[0]):
        return None
    site = Site.at(grid, column, line, field)
    direction = np.array(site.frame.vector(Direction(row["inclination"], row["declination"])))
    depth, top, width, length, strike = (row.get(name, 0) for name in OPTIONAL)
    if min(top, width, length, depth - top) > 0:
        local_strike = math.radians(strike - site.frame.true_bearing)
        shapes = [Shape(0, 0, top, width, length, 2 * (depth - top), local_strike)]
    else:
        sizes = [n * (depth or 3 * site.cell) for n in (5, 2, 1)]
        shapes = [
            Shape(0, 0, size / 5 + (depth or site.cell) / 3, size, 1.2 * size, size / 2)
            for size in sizes
        ]
    return Start(site, shapes, fixed_direction=direction)
