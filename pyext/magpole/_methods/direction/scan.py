"""The direction of magnetization of every anomaly on a grid."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._model.blas import serial_blas
from ..._model.blockwise.engine import BlockArray
from ..._model.errors import MagpoleError, check_number
from ..._model.field import Field, FieldDirection, angle_between
from ..._model.frame import frame_of
from ..._model.grid import Grid
from ..._model.work import Progress, for_each, stage
from .consensus import consensus
from .methods import Method, Variants
from .source import POOREST_FIT, PROMINENCE, REMANENT, UNKNOWN, Source
from .start import Start
from .survey import Survey
from .tiles import scan_in_tiles
from .units import DYNAMIC_RANGE, Unit, find_units
from .window import Site, Window

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {
    **dict.fromkeys(("x", "y", "depth", "inclination", "declination", "uncertainty"), float),
    "remanent": bool,
    **dict.fromkeys(("angle_from_field", "moment", "elongation", "quality"), float),
    **dict.fromkeys(("top", "width", "length", "strike", "amplitude", "half_width"), float),
    **dict.fromkeys(("reason", "verdict"), str),
    **dict.fromkeys(("depth_uncertainty", "apparent_inclination"), float),
}
MOST_UNCERTAIN = 30.0
# The search is repeated if the sources found leave less than this share of the short waves. What
# they hid then lies deeper.
CLEARED = 0.25


def scan(
    grid: Grid,
    field: FieldDirection,
    method: Method = "auto",
    *,
    prominence: float = PROMINENCE,
    moving_window: float | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Find the magnetic bodies, and the direction of each one's total magnetization.

    A vector inversion outlines the bodies. Each is then fitted without its neighbours' fields. A
    row gives the body's centre (x, y, depth), the direction and its uncertainty in degrees, the
    moment in A m², and the body's size in metres. Its verdict is "remanent" only if induced rock
    cannot explain the anomaly. A body that cannot be solved has a reason.

    Parameters
    ----------
    method
        The estimator of the direction, as in magnetization_direction.
    prominence
        How far a body must stand out of the rock around it. Values down to about 2 find weaker
        bodies, and more false ones.
    moving_window
        The half-width in metres of one window that steps across the grid, as in McKenzie et al.
        (2012), in place of windows that suit each anomaly.
    """
    check_number("prominence", prominence, at_least=1)
    if moving_window is not None:
        frame = frame_of(grid)
        if check_number("moving_window", moving_window, above=0) < 4 * max(frame.dx, frame.dy):
            raise MagpoleError(f"moving_window must be at least 4 cells, not {moving_window:g} m")
    solve = partial(
        _table, field=field, method=method, prominence=prominence, moving_window=moving_window
    )
    if isinstance(grid.values, BlockArray):
        table = scan_in_tiles(grid, solve, progress)
    else:
        table = solve(grid, progress)
    table.attrs["findings"] = {
        "solved": int((table["reason"] == "").sum()),
        "remanent": int(table["remanent"].sum()),
    }
    if progress:
        progress(1)
    return table


@serial_blas()
def _table(
    grid: Grid,
    progress: Progress | None = None,
    *,
    field: Field,
    method: str,
    prominence: float,
    moving_window: float | None,
) -> pd.DataFrame:
    import pandas as pd

    survey, share = Survey(grid, field), 0.9 if method == "auto" else 0.5
    for start, stop in ((0, 0.8 * share), (0.8 * share, share)):
        part, before = stage(progress, start, stop), _short_waves(survey.residual)
        units = find_units(
            replace(grid, values=survey.residual), field, prominence, stage(part, 0, 0.3)
        )
        known = len(survey.sources)
        survey.add(
            [_start(survey, unit, moving_window) for unit in units],
            prominence,
            stage(part, 0.3, 0.5),
        )
        if len(survey.sources) == known:
            break
        survey.settle(stage(part, 0.5, 1))
        if _short_waves(survey.residual) > CLEARED * before:
            break
    least = DYNAMIC_RANGE * max((source.amplitude for source in survey.sources.values()), default=0)
    starts = [
        start
        for start, source in survey.sources.items()
        if source.stands_out(prominence)
        and source.amplitude > least
        and survey.is_distinct(start, source)
    ]
    rows = for_each(partial(_row, survey, method), starts, stage(progress, share, 1))
    rows.sort(key=lambda row: -row["amplitude"])
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def _short_waves(values: np.ndarray) -> float:
    """The sum of squares of second differences over four cells."""
    return float(sum(np.nansum(np.diff(values[::4, ::4], 2, axis) ** 2) for axis in range(2)))


def _start(survey: Survey, unit: Unit, half_width: float | None) -> Start:
    """A moving window steps by half its half-width, and stops where the unit is most central."""
    site = Site.at(survey.grid, unit.column, unit.row, survey.field)
    if half_width is None:
        return Start.of(unit, site)
    steps = np.array([half_width / 2 / site.frame.dx, half_width / 2 / site.frame.dy])
    stop = steps * np.rint([unit.column, unit.row] / steps)
    return Start.of(unit, site, Window(site, *site.offset(*stop), half_width))


def _row(survey: Survey, method: str, start: Start) -> dict[str, Any]:
    source = survey.sources[start]
    window, reason, measures = source.window, _reason(source), source.measures()
    row = {"amplitude": source.amplitude, "half_width": window.half_width, "reason": reason}
    if source.fit.problem.has_outline and start.unit:
        # A prism sinks to blur an outline that it cannot change, so its top is too deep.
        measures["top"] = min(measures["top"], start.unit.shape.top)
    if source.is_long:
        row |= {"strike": measures["strike"], "apparent_inclination": _across(source, measures)}
    place = source.shape if window.margin(source.shape.x, source.shape.y) >= 0 else window
    x, y = source.site.position(place.x, place.y)
    unsolved = {**row, "x": x, "y": y, "remanent": False, "verdict": UNKNOWN}
    if reason:
        return unsolved
    if method == "auto":
        found = consensus(survey, start)
    else:
        found = Variants(window, survey.values(window, start), survey.ground).estimate(method)
    if found.uncertainty > MOST_UNCERTAIN and method == "auto":
        return {**unsolved, "reason": "direction not resolved"}
    verdict = source.verdict(found.direction, found.uncertainty)
    return {
        **row,
        **measures,
        **vars(found.direction),
        "uncertainty": found.uncertainty,
        "angle_from_field": angle_between(found.direction, survey.field),
        "remanent": verdict == REMANENT,
        "verdict": verdict,
    }


def _across(source: Source, measures: dict[str, float]) -> float:
    """The magnetization's angle below the horizontal that points 90 degrees right of the strike."""
    down = math.radians(source.direction.inclination)
    turn = math.radians(source.direction.declination - measures["strike"] - 90)
    return math.degrees(math.atan2(math.sin(down), math.cos(down) * math.cos(turn)))


def _reason(source: Source) -> str:
    if source.is_long:
        return "too long: magnetization along strike is not resolved"
    if source.is_cut_off:
        return "cut off by nulls or the edge"
    if not source.fit.converged:
        return "the fit did not converge"
    is_poor = source.quality < POOREST_FIT and not source.fit.problem.has_outline
    return "no simple body fits" if is_poor else ""
