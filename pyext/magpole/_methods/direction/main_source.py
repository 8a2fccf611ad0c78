"""The strongest source in a window or on a grid, and what is doubtful about it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..._model.errors import MagpoleError, check_number
from ..._model.field import Field
from ..._model.grid import Grid
from ..._model.work import Progress, stage
from ..._spectrum.spectrum import fill
from ..inversion.top import smoothed
from .body import Shape
from .components import Symmetry
from .consensus import SWARM
from .source import PROMINENCE, Source
from .source_set import SourceSet
from .start import Start
from .units import find_bodies
from .window import Site, Window

# The ground is measured within this many half-widths of the window's centre, or this many cells.
GROUND_WINDOWS, GROUND_CELLS = 4, 192
# Only the strongest few bodies are fitted, within this many half-widths.
MAX_BODIES, BODY_WINDOWS = 4, 1.3
# The published methods take their regional from the rim, so they need a wider window than the fit.
WIDER = 1.4
# A body is at the window's centre if it is within this share of the half-width.
CENTRAL = 0.25
# A second anomaly is worth a warning if it has this share of the first one's amplitude.
SECOND_ANOMALY = 0.25
# So is a body that explains less than this share of its anomaly.
DOUBTFUL_FIT = 0.7


def main_source(
    grid: Grid, field: Field, window: tuple[float, float, float] | None, progress: Progress | None
) -> tuple[SourceSet, Start, Window]:
    """The sources around the anomaly, the key of its own, and a window for the papers' methods."""
    area = _given(grid, field, window) if window else _busiest(grid, field)
    _check_data(grid.values[area.nodes], "the window" if window else "the grid")
    reach = max(GROUND_WINDOWS * area.half_width, GROUND_CELLS * area.site.cell)
    part = replace(area, half_width=reach).cut(grid.values)
    site = Site.at(part, *part.index(*area.site.position(0, 0)), field)
    survey, area = SourceSet(part, field), replace(area, site=site)
    limit = area if window else None

    around = replace(area, half_width=BODY_WINDOWS * area.half_width)
    south, west = (nodes.start for nodes in around.nodes)
    picked = []
    near, prominence = around.cut(survey.residual), 1.5 if window else PROMINENCE
    target = near.index(*site.position(0, 0)) if window else None
    for pick in find_bodies(near, field, prominence, stage(progress, 0, 0.5), target):
        start = Start.of(replace(pick, column=pick.column + west, row=pick.row + south), site)
        is_inside = area.margin(start.shapes[0].x, start.shapes[0].y) > 0
        picked.append(replace(start, limit=limit) if is_inside else start)
    # A body under the window's centre is fitted, however many stronger ones lie around it.
    starts = [s for n, s in enumerate(picked) if n < MAX_BODIES or not s.shapes[0].distance(0, 0)]
    offsets = (0 if s.is_complex else math.hypot(s.shapes[0].x, s.shapes[0].y) for s in starts)
    if not starts or (window and min(offsets) > CENTRAL * area.half_width):
        # The user may have centred the window on a body too weak to be picked.
        size = area.half_width / 4
        central = [Shape(0, 0, share * size, size, 1.3 * size, size) for share in (1, 0.4)]
        starts.insert(0, Start(site, central, limit=area))
    survey.add(starts, PROMINENCE, stage(progress, 0.5, 0.6))
    if not survey.sources:
        anywhere = Start(
            site, [Shape(0, 0, area.half_width / 4, *[2 * area.half_width] * 3)], limit=area
        )
        survey.add([anywhere], PROMINENCE, None)

    def rank(start: Start) -> float:
        """The amplitude, which in a given window counts for less toward the edge."""
        source = survey.sources[start]
        offset = math.hypot(source.shape.x, source.shape.y) / area.half_width if window else 0
        return source.amplitude * math.exp(-2 * offset**2) * min(source.signal, 100)

    if not survey.sources:
        raise MagpoleError("no body fits the data, so there is no direction to find")
    survey.settle(stage(progress, 0.6, 1))
    start = max(survey.sources, key=rank)
    return survey, start, start.limit or _with_swarm(survey.sources[start], picked)


def _with_swarm(source: Source, picked: list[Start]) -> Window:
    """The source's window. In a swarm it holds all the bodies, since its rim must be quiet."""
    own = replace(source.window, half_width=WIDER * source.window.half_width)
    least = SECOND_ANOMALY * max((s.pick.amplitude for s in picked if s.pick), default=0)
    rest = [s.window(s.shapes[0]) for s in picked if s.pick and s.pick.amplitude > least]
    members = [own]
    for member in members:
        members += [w for w in rest if member.margin(w.x, w.y) > 0 and w not in members]
    # The source's own pick is a member too.
    if len(members) <= SWARM:
        return own
    reach = max(max(abs(w.x - own.x), abs(w.y - own.y)) + w.half_width for w in members)
    # Not every body of a swarm is picked.
    return replace(own, half_width=WIDER**2 * reach)


def warnings_about(
    survey: SourceSet, start: Start, symmetry: Symmetry | None, place: str, stacked: bool
) -> list[str]:
    source, cautions = survey.sources[start], []
    if not source.stands_out():
        return [f"{place} holds only noise or background: the direction means nothing"]
    # A ring reverses the polarities too, but one magnetization explains it.
    if stacked and symmetry and symmetry.opposed:
        cautions.append(
            f"the polarity of the {' and '.join(symmetry.opposed)} magnetization differs between "
            "the centre and the flanks, the mark of stacked magnetizations"
        )
    if stacked:
        return [
            *cautions,
            "two stacked magnetizations fit better than one: this direction is a blend",
        ]
    if source.is_long:
        cautions.append(
            f"the body is too long, {source.shape.elongation:.0f} times its width or more: "
            f"magnetization along its strike of {source.measures()['strike']:.0f}° is not resolved"
        )
    elif source.is_cut_off:
        cautions.append("the anomaly is cut off by nulls or the window's edge")
    elif not source.fit.converged:
        cautions.append("the fit did not converge, so the direction is only a guess")
    for other in survey.sources.values():
        is_inside = (
            source.window.margin(other.shape.x, other.shape.y) > other.shape.decay_length / 2
        )
        if (
            other is not source
            and is_inside
            and other.amplitude > SECOND_ANOMALY * source.amplitude
        ):
            places = (each.site.position(each.shape.x, each.shape.y) for each in (source, other))
            cautions.append(
                "the window holds two anomalies or more: this is the direction of the one at "
                "({:.8g}, {:.8g}), and another lies at ({:.8g}, {:.8g})".format(*sum(places, ()))
            )
            break
    if source.quality < DOUBTFUL_FIT:
        cautions.append(f"one body explains only {source.quality:.0%} of the anomaly")
    return cautions


def _given(grid: Grid, field: Field, window: tuple[float, float, float]) -> Window:
    half_width = check_number("the window's half-width", window[2], above=0)
    column, row = grid.index(*window[:2])
    rows, columns = grid.shape
    if not (-0.5 <= column <= columns - 0.5 and -0.5 <= row <= rows - 0.5):
        raise MagpoleError(
            f"the window's centre ({window[0]:.10g}, {window[1]:.10g}) is outside the grid, whose "
            "middle is at ({:.10g}, {:.10g})".format(*grid.position(columns // 2, rows // 2))
        )
    return Window(Site.at(grid, column, row, field), 0, 0, half_width)


def _busiest(grid: Grid, field: Field) -> Window:
    """The whole grid, or on a large one the part around its steepest slopes."""
    rows, columns = grid.shape
    row, column, cells = (rows - 1) / 2, (columns - 1) / 2, max(grid.shape) / 2
    if cells > 1.5 * GROUND_CELLS and not np.isnan(grid.values).all():
        slopes = np.hypot(*np.gradient(smoothed(fill(grid, None).anomaly(), (2, 2))))
        row, column = map(float, np.unravel_index(slopes.argmax(), grid.shape))
        cells = GROUND_CELLS
    site = Site.at(grid, column, row, field)
    return Window(site, 0, 0, cells * site.cell)


def _check_data(values: np.ndarray, place: str) -> None:
    count = np.count_nonzero(~np.isnan(values))
    if count < 36 or min(values.shape) < 6:
        raise MagpoleError(f"{place} holds {count} valid nodes, too few to find a direction")
    # What is left of a plane is the rounding of the values.
    rounding = 8 * np.finfo(values.dtype).eps * np.nanmax(np.abs(values))
    if np.abs(fill(Grid(values), None).anomaly()).max() <= rounding:
        raise MagpoleError(f"{place} holds no anomaly: its values lie on a plane")
