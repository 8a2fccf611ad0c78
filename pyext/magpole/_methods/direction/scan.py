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
from ..._model.field import Direction, Field, FieldDirection, angle_between
from ..._model.frame import frame_of
from ..._model.grid import Grid
from ..._model.work import Progress, for_each, stage
from ..source_table import REMANENT, UNKNOWN
from .consensus import consensus
from .methods import Method, Variants
from .picks import DYNAMIC_RANGE, Pick, find_peaks, merged
from .source import PROMINENCE
from .source_set import SourceSet
from .start import Start
from .tiles import scan_in_tiles
from .units import find_bodies
from .verdict import HEMISPHERE, verdict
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
# The search is repeated if the sources found leave less than this share of the field's roughness,
# since they may have hidden weaker ones.
CLEARED = 0.6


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

    The bodies are found from the analytic signal and from a vector inversion. Each is then fitted
    without the fields of its neighbours. A row gives the body's centre (x, y, depth), the direction
    and its uncertainty in degrees, the moment in A m², and the body's size in metres. The verdict
    is "remanent" only if induced rock cannot explain the anomaly. If a body cannot be solved, its
    row gives the reason.

    Parameters
    ----------
    method
        The estimator of the direction, as in magnetization_direction.
    prominence
        How many times stronger than the surrounding rock a body must be. Values down to about 2
        find weaker bodies, and also more false ones.
    moving_window
        Half-width in metres of one window that moves across the grid, as in McKenzie et al. (2012).
        By default each anomaly gets a window of its own size.

    Returns
    -------
    sources
        A table with one row for each body, strongest first. It can be given as the `magnetization`
        of reduce_to_pole and edge_dips.

    References
    ----------
    McKenzie et al. (2012)

    Examples
    --------
    >>> body = mp.Dipole(0, 0, 250, 1e7, direction=mp.Direction(inclination=20, declination=230))
    >>> tmi = mp.forward(nodes, body, field)
    >>> source = mp.scan(tmi, field).iloc[0]
    >>> round(source.inclination), round(source.declination), source.verdict
    (20, 230, 'remanent')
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

    survey, share = SourceSet(grid, field), 0.9 if method == "auto" else 0.5
    for start, stop in ((0, 0.8 * share), (0.8 * share, share)):
        part, before = stage(progress, start, stop), _roughness(survey.residual)
        rest = replace(grid, values=survey.residual)
        if survey.sources:
            picks = merged([], find_peaks(rest, prominence))
        else:
            picks = find_bodies(rest, field, prominence, stage(part, 0, 0.3))
        known = len(survey.sources)
        survey.add(
            [_start(survey, pick, moving_window) for pick in picks],
            prominence,
            stage(part, 0.3, 0.5),
        )
        if len(survey.sources) == known:
            break
        survey.settle(stage(part, 0.5, 1))
        if _roughness(survey.residual) > CLEARED * before:
            break
    least = DYNAMIC_RANGE * max((source.amplitude for source in survey.sources.values()), default=0)
    starts = [
        start
        for start, source in survey.sources.items()
        if source.is_worth_a_row(prominence)
        and source.amplitude > least
        and survey.is_distinct(start, source)
    ]
    rows = for_each(partial(_row, survey, method), starts, stage(progress, share, 1))
    rows.sort(key=lambda row: -row["amplitude"])
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def _roughness(values: np.ndarray) -> float:
    """The median size of the differences over four cells."""
    steps = np.abs(np.concatenate([np.diff(values[::4, ::4], axis=n).ravel() for n in range(2)]))
    return float(np.nanmedian(np.append(steps, 0)))


def _start(survey: SourceSet, pick: Pick, half_width: float | None) -> Start:
    """A moving window steps by half its half-width, and stops where the pick is most central."""
    site = Site.at(survey.grid, pick.column, pick.row, survey.field)
    if half_width is None:
        return Start.of(pick, site)
    steps = np.array([half_width / 2 / site.frame.dx, half_width / 2 / site.frame.dy])
    stop = steps * np.rint([pick.column, pick.row] / steps)
    return Start.of(pick, site, Window(site, *site.offset(*stop), half_width))


def _row(survey: SourceSet, method: str, start: Start) -> dict[str, Any]:
    source = survey.sources[start]
    window, shape, reason = source.window, source.shape, source.flaw
    place = shape if window.margin(shape.x, shape.y) >= 0 else start.shapes[0]
    x, y = source.site.position(place.x, place.y)
    row: dict[str, Any] = {"remanent": False, "verdict": UNKNOWN, "reason": reason}
    row |= {"x": x, "y": y, "amplitude": source.amplitude, "half_width": window.half_width}
    if source.is_long:
        strike = source.measures()["strike"]
        row |= {"strike": strike, "apparent_inclination": _across(source.direction, strike)}
    if reason:
        return row
    if method == "auto":
        found, source = consensus(survey, start)
        if found.uncertainty > HEMISPHERE:
            return row | {"reason": "direction not resolved"}
    else:
        found = Variants(window, survey.values(window, start), survey.ground).estimate(method)
    row |= source.measures() | vars(found.direction)
    row["verdict"], row["uncertainty"] = verdict(source, found, start.pick)
    return row | {
        "angle_from_field": angle_between(found.direction, survey.field),
        "remanent": row["verdict"] == REMANENT,
    }


def _across(direction: Direction, strike: float) -> float:
    """The magnetization's angle below the horizontal that points 90 degrees right of the strike."""
    down = math.radians(direction.inclination)
    azimuth = math.radians(direction.declination - strike - 90)
    return math.degrees(math.atan2(math.sin(down), math.cos(down) * math.cos(azimuth)))
