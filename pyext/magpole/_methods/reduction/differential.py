"""Reduction to the pole of a grid so large that the Earth's field turns across it."""

from __future__ import annotations

import datetime
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._model.errors import MagpoleError
from ..._model.field import Direction
from ..._model.frame import Frame, Vector, frame_at, longitude_latitude
from ..._model.grid import Grid, derived, field_unit
from ..._model.spelling import how_to_give_crs
from ..._model.work import Progress, stage
from ..._spectrum.prep import DEFAULT_PREP, Prep
from ..._spectrum.spectrum import fill, prepare
from ..igrf import HIGHEST_LATITUDE, as_date, igrf
from .stable import AMPLITUDE_INCLINATION, stable_response, warn_if_unstable

# Blending two reductions this many radians apart errs by under 1 %, at steep inclinations.
MAX_FIELD_CHANGE = 0.07
MAX_STATIONS = 25


class Station(NamedTuple):
    row: float
    column: float
    frame: Frame
    field: Vector


def differential_reduction(
    grid: Grid,
    date: str,
    *,
    amplitude_inclination: float = AMPLITUDE_INCLINATION,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Grid:
    """Reduction to the pole of a large grid, with the IGRF field of each place, in nT.

    The magnetization is assumed to be induced. The anomaly is divided smoothly among a lattice of
    stations. Each part is reduced with the field, true north and cell size of its station, and the
    results are added. The grid needs a coordinate system. The regional trend is added back to the
    result.

    Parameters
    ----------
    date
        Date of the survey, as YYYY-MM-DD or a decimal year.
    amplitude_inclination
        Below this inclination, in degrees, the amplitude correction uses this value.

    Returns
    -------
    rtp
        The reduced field in nT. Its findings give the largest gain and the range of inclination.

    References
    ----------
    MacLeod et al. (1993)

    Examples
    --------
    >>> nodes = mp.Grid(np.zeros((101, 101)), 497500, 6997500, 50, 50, crs="EPSG:28354")
    >>> tmi = mp.forward(nodes, mp.Dipole(500000, 7000000, 250, 1e7), mp.igrf(nodes, 2000))
    >>> round(np.max(mp.differential_reduction(tmi, "2000")))
    128
    """
    if grid.crs is None:
        raise MagpoleError(f"the grid has no coordinate system: give it one {how_to_give_crs()}")
    counts = _station_counts(_stations(grid, date, (3, 3)))
    stations = _stations(grid, date, counts)
    sines = [station.field[2] for station in stations]

    first = stations[0].frame
    anomaly = fill(Grid(np.asarray(grid.values), dx=first.dx, dy=first.dy), prep).anomaly()
    untrended = replace(prep or DEFAULT_PREP, detrend="none")
    # What is not anomaly is the trend, and the nulls.
    values, gains = grid.values - anomaly, []
    # The amplitude method changes smoothly from one station to the next; Wiener filters do not.
    for done, (row, column, frame, field) in enumerate(stations):
        share = np.outer(*map(_shares, (row, column), grid.shape, counts)).astype(anomaly.dtype)
        spectrum = prepare(Grid(share * anomaly, dx=frame.dx, dy=frame.dy), untrended, "edge")
        chosen, found = stable_response(
            spectrum, [field, field], (), "amplitude", amplitude_inclination, quiet=True
        )
        part = stage(progress, done / len(stations), (done + 1) / len(stations))
        values += spectrum.filter(chosen, progress=part)
        gains.append(found["gain"])
    lowest, highest = (round(math.degrees(math.asin(pick(sines))), 1) for pick in (min, max))
    findings = {"method": "amplitude", "gain": max(gains), "stations": len(stations)}
    warn_if_unstable(findings)
    findings |= {"lowest_inclination": lowest, "highest_inclination": highest}
    return derived(grid, values, field_unit(grid), findings)


def _stations(grid: Grid, date: str, counts: tuple[int, ...]) -> list[Station]:
    """So many rows and columns of them, from corner to corner."""
    from ppigrf import igrf as components

    igrf(grid, date)  # refuses a bad date or place
    axes = (np.linspace(0, size - 1, count) for size, count in zip(grid.shape, counts, strict=True))
    rows, columns = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
    frames = [frame_at(grid, column, row) for column, row in zip(columns, rows, strict=True)]
    longitude, latitude = longitude_latitude(grid, *grid.position(columns, rows))
    latitude = np.clip(latitude, -HIGHEST_LATITUDE, HIGHEST_LATITUDE)
    moment = datetime.datetime.combine(as_date(date), datetime.time())
    east, north, up = (part[0] for part in components(longitude, latitude, 0, moment))
    angles = np.degrees([np.arctan2(-up, np.hypot(east, north)), np.arctan2(east, north)]).T
    return [
        Station(row, column, frame, frame.vector(Direction(*pair)))
        for row, column, frame, pair in zip(rows, columns, frames, angles, strict=True)
    ]


def _station_counts(probes: list[Station]) -> tuple[int, ...]:
    """Rows and columns of stations, from 3 x 3 probes. They stand closer near the equator."""
    states = np.reshape([(*p.field, math.log(p.frame.dx / p.frame.dy)) for p in probes], (3, 3, 4))
    sines = states[..., 2]
    lowest = np.abs(sines).min() if sines.min() * sines.max() > 0 else 0
    step = MAX_FIELD_CHANGE * np.clip(lowest / 0.7, 0.4, 1)
    turns = (2 * np.linalg.norm(np.diff(states, axis=axis), axis=-1).max() for axis in (0, 1))
    return tuple(int(np.clip(math.ceil(turn / step) + 1, 2, MAX_STATIONS)) for turn in turns)


def _shares(station: float, size: int, count: int) -> np.ndarray:
    """Along one axis, a station's share of each node: 1 at its own and 0 at its neighbours'."""
    return np.maximum(1 - np.abs(np.arange(size) - station) * (count - 1) / (size - 1), 0)
