"""Multiscale edges of a grid (Hornby, Boschetti and Horowitz, 1999)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..._model.errors import MagpoleError, check_number, warn
from ..._model.field import Direction, FieldDirection
from ..._model.frame import Frame
from ..._model.grid import Grid, field_unit, per_metre
from ..._model.work import Progress, blocks, for_each, stage
from ..._spectrum import response
from ..._spectrum.prep import Prep
from ..._spectrum.response import D_X, D_Y, Response
from ..._spectrum.spectrum import Spectrum, prepare
from ..reduction.stable import pole_response
from ..signal import SIGNAL_PARTS, amplitude
from . import ridges
from .bands import Band, at_crests, over_rows
from .noise import Noise, SurfaceNoise, noise_of
from .ridges import Crests

if TYPE_CHECKING:
    import pandas as pd

HEIGHTS = 10
# Above this share of the data's width, the continued field is mostly that of the padding.
HIGHEST = 1 / 4
MIN_POINTS = 4
# Whether a line follows a levelling error is decided by so many points each way along it.
VOTING = 6
# An edge is sought this many metres sideways for each metre of height.
MAX_SHIFT = 1.5
COLUMNS = dict.fromkeys(("x", "y", "height", "amplitude", "strike"), float) | {
    "edge": int,
    "line": int,
}


@dataclass(frozen=True)
class Level:
    """The edges at one height: crests in order along their lines, and the line of each."""

    height: float
    crests: Crests
    line: np.ndarray

    @property
    def lines(self) -> int:
        return int(self.line[-1]) + 1 if self.line.size else 0


def multiscale_edges(
    grid: Grid,
    field: FieldDirection | None = None,
    heights: Sequence[float] | None = None,
    method: Literal["gradient", "analytic-signal"] = "gradient",
    *,
    magnetization: Direction | None = None,
    threshold: float = 0.02,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Multiscale edges (worms): edges at a series of heights, linked into lines.

    An edge is a ridge of the horizontal gradient, after the field is reduced to the pole and
    continued upward (Hornby et al., 1999). With increasing height, a worm moves in the direction in
    which its contact dips.

    Parameters
    ----------
    heights
        Heights above the sensor, in metres. By default there are ten, up to a twentieth of the
        grid's width.
    method
        gradient uses the field reduced to the pole, and needs the field. analytic-signal needs no
        direction, and so suits remanent rock.
    magnetization
        Direction of the total magnetization, in degrees. By default it is along the field.
    threshold
        Lines weaker than this fraction of the strong edges at their height are left out. So are
        side lobes and lines that levelling errors make. With 0, all are kept.

    Returns
    -------
    worms
        A table of points, with x, y, height (m), amplitude (nT/m) and strike. The rows of one
        `line` are in order along it. Lines that continue one another from height to height have the
        same `edge`.

    References
    ----------
    Hornby et al. (1999)

    Examples
    --------
    >>> worms = mp.multiscale_edges(mp.forward(nodes, block, field), field, heights=[50, 100])
    >>> print(round(worms.query("height == 50")["x"].max(), -1))  # the edge of the block
    750.0
    """
    check_number("threshold", threshold, at_least=0, at_most=1)
    parts: Sequence[Response]
    if method == "gradient":
        if field is None:
            raise MagpoleError(
                "edges of the reduced field need the field: give its inclination and declination, "
                "or use the method 'analytic-signal'"
            )
        spectrum = prepare(grid, prep, "edge")
        reduction = pole_response(spectrum, field, magnetization)[0]
        parts = [D_X * reduction, D_Y * reduction]
    else:
        spectrum, parts = prepare(grid, prep), SIGNAL_PARTS[1]
    frame, noise = spectrum.frame, noise_of(grid)
    chosen = _heights(grid, frame, heights)
    levels = [
        _trace(
            spectrum, parts, noise, height, threshold,
            stage(progress, number / len(chosen), (number + 1) / len(chosen)),
        )
        for number, height in enumerate(chosen)
    ]  # fmt: skip
    table, findings = _table(grid, frame, levels), {"heights": chosen} | noise.findings
    table.attrs.update(findings=findings, unit=per_metre(field_unit(grid)), lines="line")
    if table.empty:
        warn("no edges were found: the grid is flat, holds only noise, or is too small")
    return table


def _trace(
    spectrum: Spectrum,
    parts: Sequence[Response],
    noise: Noise,
    height: float,
    threshold: float,
    progress: Progress | None,
) -> Level:
    """The ridges of the length of the vector of `parts`, continued to a height."""
    if not noise.has_signal:
        return Level(height, Crests.none(), np.empty(0, np.intc))
    raised = [part * response.continuation(height) for part in parts]
    surface = spectrum.layers(raised, _length, 1, progress)
    frame, task = noise.frame, partial(_ridge_points, height, noise.on_surface(raised, height))
    pieces = over_rows(task, surface, frame, reach=height)
    crests, striped = ridges.joined([p[0] for p in pieces]), np.hstack([p[1] for p in pieces])
    order, line = ridges.link(crests, frame)
    if threshold and striped.any():
        order, line = _without_stripes(order, line, striped[order])
    if not order.size:
        return Level(height, Crests.none(), line)
    starts, value = np.flatnonzero(np.diff(line, prepend=-1)), crests.value[order]
    peaks, strong = np.maximum.reduceat(value, starts), ridges.strong(value)
    kept = peaks >= threshold * strong
    kept &= np.diff(starts, append=line.size) >= MIN_POINTS
    if threshold and len(parts) == 2:
        # The gradient of a body with a bottom has weak maxima beside its edges, which are none.
        voters = _voters(line, starts, kept & (peaks < strong / 2))
        voters = voters[np.argsort(order[voters])]
        is_lobe = np.hstack(at_crests(_lobes, crests[order[voters]], surface, frame))
        kept &= np.bincount(line[voters], is_lobe - 0.5, kept.size) <= 0
    return _level(height, crests, order, line, kept)


def _voters(line: np.ndarray, starts: np.ndarray, is_chosen: np.ndarray) -> np.ndarray:
    """A few points of the chosen lines, whose places do not depend on the other lines' lengths."""
    points = np.flatnonzero(is_chosen[line])
    return points[(points - starts[line[points]]) % MIN_POINTS == MIN_POINTS // 2]


def _without_stripes(
    order: np.ndarray, line: np.ndarray, striped: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same lines, cut where most of their points may come from levelling errors.

    An edge that only crosses a tie line stays whole, and one that runs into it keeps its own part.
    """
    point, counts = np.arange(line.size), np.concatenate([[0], striped.cumsum()])
    ends = np.concatenate([[0], np.bincount(line).cumsum()])
    first = np.maximum(point - VOTING, ends[line])
    stop = np.minimum(point + VOTING + 1, ends[line + 1])
    kept = np.flatnonzero(2 * (counts[stop] - counts[first]) <= stop - first)
    is_first = (np.diff(kept, prepend=-2) > 1) | (np.diff(line[kept], prepend=-1) > 0)
    return order[kept], is_first.cumsum(dtype=np.intc) - 1


def _level(
    height: float, crests: Crests, order: np.ndarray, line: np.ndarray, kept: np.ndarray
) -> Level:
    numbers = np.cumsum(kept, dtype=np.intc) - 1
    on_kept = kept[line]
    return Level(height, crests[order[on_kept]], numbers[line[on_kept]])


def _ridge_points(
    height: float, noise: SurfaceNoise, band: Band, rows: slice
) -> tuple[Crests, np.ndarray]:
    """The crests in some rows, and whether each may come from a levelling error."""
    (surface,), frame = band.surfaces, band.frame
    crests = ridges.find_crests(surface, frame, noise.white, rows)
    # Where the data end the gradient does too, which makes a ridge along the border.
    crests = crests[band.border.distance(crests) >= height]
    striped = ridges.from_levelling(surface, frame, crests, noise, band.first_row)
    return crests.moved(band.first_row), striped


def _lobes(band: Band, crests: Crests) -> np.ndarray:
    return ridges.side_lobes(band.surfaces[0], band.frame, crests)


def usable_heights(heights: Sequence[float], highest: float, too_small: str) -> list[float]:
    """The heights in order, without those above `highest`."""
    given = sorted({check_number("heights", height, at_least=0) for height in heights})
    usable = [height for height in given if height <= highest]
    if not usable:
        raise MagpoleError(f"{too_small} for any of the heights: it allows up to {highest:.4g} m")
    if len(usable) < len(given):
        left_out = ", ".join(f"{height:g}" for height in given[len(usable) :])
        warn(f"{too_small} for heights above {highest:.4g} m; left out: {left_out}")
    return usable


def _heights(grid: Grid, frame: Frame, heights: Sequence[float] | None) -> list[float]:
    width = min(grid.shape[1] * frame.dx, grid.shape[0] * frame.dy)
    if heights is not None:
        return usable_heights(heights, HIGHEST * width, "the grid is too small")
    cell = min(frame.dx, frame.dy)
    series = np.geomspace(cell, max(width / 20, cell), HEIGHTS)
    return sorted({float(f"{height:.2g}") for height in series})


def _length(*parts: np.ndarray) -> list[np.ndarray]:
    vector = parts if len(parts) == 3 else (np.zeros_like(parts[0]), *parts)
    return [amplitude(*vector)]


def _lines_above(lower: Level, upper: Level, frame: Frame) -> np.ndarray:
    """For each lower line, the upper one that most of it leads to; -1 if under a third does."""
    above = np.full(lower.lines, -1)
    reach = MAX_SHIFT * (upper.height - lower.height) + 1.5 * max(frame.dx, frame.dy)
    voters = np.arange(1, lower.line.size, MIN_POINTS - 1)
    found = ridges.nearest_across(lower.crests[voters], upper.crests, frame, reach)
    lines = lower.line[voters].astype(np.int64)
    pairs = lines[found >= 0] * upper.lines + upper.line[found[found >= 0]]
    pairs, votes = np.unique(pairs, return_counts=True)
    line, target = np.divmod(pairs, max(upper.lines, 1))
    ranked = np.lexsort((-votes, line))
    best = ranked[np.diff(line[ranked], prepend=-1) > 0]
    best = best[3 * votes[best] >= np.bincount(lines)[line[best]]]
    above[line[best]] = target[best]
    return above


def _edge_numbers(levels: list[Level], frame: Frame) -> list[np.ndarray]:
    """The edge of each line of each level. The edges that reach highest are numbered first."""
    numbers = [np.arange(levels[-1].lines)]
    count = levels[-1].lines
    pairs = list(pairwise(levels))[::-1]
    for edge in for_each(lambda pair: _lines_above(*pair, frame), pairs):
        new = edge < 0
        edge[~new] = numbers[-1][edge[~new]]
        edge[new] = count + np.arange(new.sum())
        count += int(new.sum())
        numbers.append(edge)
    return numbers[::-1]


def _table(grid: Grid, frame: Frame, levels: list[Level]) -> pd.DataFrame:
    import pandas as pd

    edges = _edge_numbers(levels, frame)
    starts = np.cumsum([0] + [level.line.size for level in levels])
    first_lines = np.cumsum([0] + [level.lines for level in levels])
    columns = {name: np.empty(starts[-1], kind) for name, kind in COLUMNS.items()}

    def fill(number: int) -> None:
        level = levels[number]
        rows = {
            name: column[starts[number] : starts[number + 1]] for name, column in columns.items()
        }
        rows["height"][:], rows["amplitude"][:] = level.height, level.crests.value
        rows["edge"][:] = edges[number][level.line]
        rows["line"][:] = level.line + first_lines[number]
        # In blocks, the temporary arrays stay in the cache.
        for part in blocks(level.line.size, ridges.CRESTS_PER_TASK):
            crests = Crests(level.crests.parts[:, part])
            rows["x"][part], rows["y"][part] = grid.position(crests.column, crests.row)
            rows["strike"][part] = ridges.strike_of(grid, frame, crests.normal)

    for_each(fill, range(len(levels)))
    return pd.DataFrame(columns, copy=False)
