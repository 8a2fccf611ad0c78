"""Dip and apparent inclination along the straight stretches of a grid's edges."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._model.blas import serial_blas
from ..._model.errors import MagpoleError, check_number, warn
from ..._model.field import Direction, FieldDirection
from ..._model.grid import Grid, Profile
from ..._model.work import Progress, stage
from ..._spectrum.prep import Prep
from ..._spectrum.spectrum import prepare
from .agreement import widen_to_scatter
from .cuts import ProfileSampler, Traverse
from .dip import ProfileDip, interpret
from .magnetizations import Magnetizations
from .noise import noise_of
from .reading import ROOM, TOO_NARROW, ProfileSolution, read_profile
from .stations import CrossProfile, find_stations

if TYPE_CHECKING:
    import pandas as pd

Crossing = tuple[CrossProfile, Profile | None, ProfileSolution]

# Parallel cuts are averaged over this many widths of the ridge, but at most this many cells.
CUT_WIDTHS, WIDEST_CUT = 3, 12
# Near a prism's corner the dip errs by about this many degrees times the depth of the face's
# middle over the distance to the corner, and the inclination by half as much.
END_ERROR = 25.0

ASSUMPTIONS = {
    "magnetization": "the given magnetization",
    "sources": "the magnetization in the table of sources",
    "field": "taking the magnetization to be induced",
}
ESTIMATES = (
    "dip", "dip_error", "dip_direction", "inclination", "inclination_error",
    "inclination_minus_dip", "depth", "depth_error", "thickness", "thickness_error",
    "structural_index", "magnetic_side", "misfit",
)  # fmt: skip


@serial_blas()
def edge_dips(
    grid: Grid,
    field: FieldDirection,
    spacing: float | None = None,
    *,
    magnetization: Direction | pd.DataFrame | None = None,
    induced: bool = True,
    threshold: float = 0.01,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Dip and apparent inclination along straight contacts and dykes.

    Each row is one profile across a ridge of the analytic signal, solved as by profile_dip. The dip
    is from 0 to 90°, toward `dip_direction`. The inclination of the magnetization is measured
    downward from `azimuth`, which is the direction across the strike that is nearer to magnetic
    north.

    Parameters
    ----------
    spacing
        Distance between the profiles along a straight edge, in metres. By default it is about four
        ridge widths.
    magnetization
        Direction of the total magnetization, if it is known. It gives a dip where the edges give
        only I' - d. With a table of sources, each edge takes the direction of the source that it
        belongs to.
    induced
        Assume that the magnetization is along the field wherever no other direction is given. Such
        a dip is wrong by the angle that remanence adds.
    threshold
        Ridges weaker than this fraction of the strong ridges are left out.

    Returns
    -------
    dips
        A table with one row for each profile. Depth and thickness are in metres. `dip_from` says
        what the dip is based on, and `reason` says why the edges alone give no dip.

    References
    ----------
    Haney and Li

    Examples
    --------
    >>> step = mp.Step(top=100, bottom=400, dip=60, strike=30, susceptibility=0.02)
    >>> dips = mp.edge_dips(mp.forward(nodes, step, field), field)
    >>> print(round(dips["dip"].median(), -1), round(dips["dip_direction"].median(), -1))
    60.0 120.0
    """
    import pandas as pd

    check_number("threshold", threshold, at_least=0, at_most=1)
    known = Magnetizations(grid, magnetization, field if induced else None)
    cutter, noise = ProfileSampler(grid, prep), noise_of(grid)
    if spacing is not None:
        check_number("spacing", spacing, at_least=cutter.step)
    part = stage(progress, 0, 0.1)
    stations = list(find_stations(prepare(grid, prep), noise, spacing, threshold, part))
    rows: list[dict[str, Any]] = []
    for _, on_ridge in groupby(stations, lambda station: station.ridge):
        crossings = []
        for station in on_ridge:
            crossings.append(_read(cutter, station, field, noise.level, prep))
            if progress:
                progress(0.1 + 0.9 * (len(rows) + len(crossings)) / len(stations))
        rows += [_row(cutter, *crossing, field, known) for crossing in _in_agreement(crossings)]
    if not rows:
        warn("no dips were found: the grid is flat, holds only noise, or has no straight edge")
    numbers = dict.fromkeys(("x", "y", "strike", "azimuth", *ESTIMATES), float)
    types = numbers | {"kind": str, "reason": str, "stretch": int}
    types |= {"inclination_minus_dip_error": float, "dip_from": str}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    widen_to_scatter(table, grid)
    measured, dips = int((table["dip_from"] == "edges").sum()), int(table["dip"].count())
    counts = {"measured_dips": measured, "dips_from_assumed_magnetization": dips - measured}
    table.attrs["findings"] = noise.findings | counts
    return table


def _read(
    cutter: ProfileSampler,
    station: CrossProfile,
    field: Direction,
    noise_level: float,
    prep: Prep | None,
) -> Crossing:
    """The station turned to the side of magnetic north, its profile, and what that shows."""
    course = station.course
    if math.cos(math.radians(cutter.azimuth(course) - field.declination)) < 0:
        course = Traverse(course.origin, -course.heading)
    station = replace(station, course=course)
    # From farther than a few times the distance to its end, a stretch does not look endless.
    reach, width = ROOM * station.to_end, min(CUT_WIDTHS * station.width, WIDEST_CUT * cutter.step)
    try:
        profile = cutter.cut(course, -reach, reach, width)
    except MagpoleError as error:
        return station, None, ProfileSolution.unsolved(str(error), 0)
    noise = noise_of(profile, cutter.noise_level(noise_level, width))
    parallel = cutter.beside(course, profile.distance, min(width, station.to_end))
    return station, profile, read_profile(profile, field, noise, 0, None, prep, parallel)


def _in_agreement(crossings: list[Crossing]) -> Iterator[Crossing]:
    """The crossings of one ridge, with what the others show about each."""
    # Where a profile fits a step and a dyke alike, the whole ridge decides.
    lead = sum(reading.lead for *_, reading in crossings)
    chosen = [
        (station, profile, own.rival() if own.rival and lead * own.lead < 0 else own)
        for station, profile, own in crossings
    ]
    for _, group in groupby(chosen, lambda crossing: crossing[0].stretch):
        stretch = list(group)
        # The ground widens a flight line in places, and there it would pass for a shallow dyke.
        if 2 * sum(reading.reason == TOO_NARROW for *_, reading in stretch) >= len(stretch):
            narrow = ProfileSolution.unsolved(TOO_NARROW, 0)
            stretch = [(station, None, narrow) for station, *_ in stretch]
        yield from stretch


def _row(
    cutter: ProfileSampler,
    station: CrossProfile,
    profile: Profile | None,
    reading: ProfileSolution,
    field: Direction,
    known: Magnetizations,
) -> dict[str, Any]:
    course, azimuth = station.course, cutter.azimuth(station.course)
    x, y = cutter.position(course.origin)
    row: dict[str, Any] = {"x": x, "y": y, "strike": (azimuth + 90) % 180, "azimuth": azimuth}
    row |= {"stretch": station.stretch, "kind": "unsolved", "dip_from": ""}
    if profile is None:
        return row | {"reason": reading.reason}
    magnetization, origin = known.at(x, y, station.width)
    result = interpret(profile, reading, field, None, magnetization)
    if abs(result.top_distance) > 2 * station.width:
        return row | {"reason": "a stronger neighbour hides this edge"}
    row |= {"kind": result.kind, "reason": result.reason}
    if result.kind == "unsolved":
        return row
    row["x"], row["y"] = cutter.position(course.origin + course.heading * result.top_distance)
    if not math.isnan(result.dip):
        row["dip_from"] = origin if result.reason else "edges"
        row["reason"] = result.reason.replace("the given magnetization", ASSUMPTIONS[origin])
    return row | _estimates(result, station.to_end)


def _estimates(result: ProfileDip, to_end: float) -> dict[str, float]:
    forward, back = result.azimuth, (result.azimuth + 180) % 360
    from_end = END_ERROR * np.fmax(result.middle_depth, result.top_depth) / to_end
    at_top = END_ERROR * result.top_depth / to_end
    found = {name: getattr(result, name) for name in ESTIMATES if hasattr(result, name)} | {
        "dip": 90 - abs(result.dip - 90),
        "dip_direction": math.nan if math.isnan(result.dip) else (forward, back)[result.dip > 90],
        "dip_error": math.hypot(result.dip_error, from_end),
        "inclination_error": math.hypot(result.inclination_error, from_end / 2),
        "inclination_minus_dip_error": math.hypot(result.inclination_minus_dip_error, at_top),
        "depth": result.top_depth,
        "depth_error": result.top_depth_error,
        "magnetic_side": {"left": back, "right": forward, None: math.nan}[result.side],
    }
    if result.kind == "sheet":
        # These hold only for a level sheet, and on a map most sheets are dykes.
        found |= dict.fromkeys(("inclination", "inclination_error", "magnetic_side"), math.nan)
    return found
