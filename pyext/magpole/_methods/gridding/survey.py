"""A grid from flight lines or ground points."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._model.errors import MagpoleError, warn
from ..._model.frame import frame_at
from ..._model.grid import Grid
from ..._model.memory import available_bytes, describe_bytes, fits
from ..._model.points import covers_area
from ..._model.spelling import spelt
from ..._model.work import Progress, stage
from ..._spectrum.fill import fill_nulls
from .drape import drape_to_level
from .kriging import krige
from .lines import Layout, layout_of, round_length, single_line, tie_lines
from .readings import Readings, readings_of

if TYPE_CHECKING:
    import pandas as pd

# In spacings: how far the grid reaches beyond the data, and half the widest gap that it bridges.
MARGIN, BRIDGE = 0.6, 2.5
# In spacings: a tie line is used where it lies this far from every other line.
TIE_GAP = 0.7
# In spacings: the smallest block in which readings are averaged, and the smoothing of heights.
SMALLEST_BLOCK, DRAPE_SMOOTHING = 0.2, 0.15
# In spacings: the scale of the detail that measures the field's strength, and those of its means.
# Several serve better than any one, since strong ground comes in patches of all sizes.
DETAIL, STRENGTH_SCALES = 0.45, (0.6, 1.2, 2.4)
# The least power of that detail, as a share of its median.
QUIETEST = 0.3
# A survey whose outline has more squares of one spacing than this for each point is not one.
MAX_SQUARES = 300
# Widths as shares of the length. Of only a few points, the width tells little.
WIDEST_LINE, NARROWEST_SURVEY, FEW_POINTS = 0.05, 0.005, 30
BYTES_PER_NODE = 60


def grid_survey(
    points: pd.DataFrame,
    cell: float | None = None,
    height: float | None = None,
    *,
    blank_distance: float | None = None,
    progress: Progress | None = None,
) -> Grid:
    """Grid flight lines or ground points, following the geological strike between the lines.

    The method is kriging, with a covariance that is elongated along the local strike. Longitude and
    latitude are projected to the local UTM zone. Tie lines are used only to fill gaps between the
    other lines.

    Parameters
    ----------
    points
        A table with the columns x, y and value, and optionally height and line, as read_survey
        returns it.
    cell
        Cell size in metres. By default a quarter of the line spacing, or half the spacing of points
        that are not on lines.
    height
        Elevation in metres of a level surface on which to give the field, from the height of each
        point. Without it, the heights are ignored.
    blank_distance
        Nodes farther than this from every point, in metres, are null. By default the grid ends just
        outside the data, and bridges gaps of up to five line spacings.

    Returns
    -------
    grid
        The gridded values. Its findings give the cell size, the direction and spacing of the lines,
        and the other choices.

    References
    ----------
    Matheron (1963)
    Blakely (1995)

    Examples
    --------
    Every fourth row of a grid stands for a flight line.

    >>> import pandas as pd
    >>> x, y = (each[2::4].ravel() for each in tmi.coordinates())
    >>> points = pd.DataFrame({"x": x, "y": y, "value": tmi.values[2::4].ravel()})
    >>> grid = mp.grid_survey(points)
    >>> grid.findings["line_spacing"], grid.dx
    (200.0, 50.0)
    """
    readings = readings_of(points, with_heights=height is not None)
    layout, metres = layout_of(readings.places), readings.metres_per_unit
    _check_extent(readings, layout)
    if cell is None:
        step = round_length(layout.spacing / (2 if layout.angle is None else 4))
    else:
        step = cell / metres
    nodes = replace(_nodes(readings, step), unit=str(points.attrs.get("unit", "")))
    spacing = max(layout.spacing / step, 1)
    ties = readings.ties | tie_lines(readings.places, readings.lines, layout.spacing)
    ties &= not ties[readings.lines].all()
    means = _block_means(readings, ties, nodes, max(1, SMALLEST_BLOCK * spacing))
    means = _without_idle_ties(means, spacing)
    if len(means) < 3:
        raise MagpoleError(f"a {spelt('cell')} of {step * metres:g} m is as large as the survey")
    reach = None if blank_distance is None else blank_distance / metres / step
    wanted = _near_data(means, nodes.shape, spacing, reach)
    drape = None if height is None else _drape(means, nodes.shape, spacing, step * metres)
    means[:, 2] /= step * metres
    surface = None if drape is None else drape / (step * metres)
    share = 1 if drape is None else 0.7
    strengths = _strengths(means, nodes.shape, spacing)
    means = np.column_stack([means, strengths.flat[_nearest_nodes(means, nodes.shape)]])
    values = krige(means, wanted, strengths, surface, stage(progress, 0, share))
    grid = replace(nodes, values=values)
    findings = _findings(grid, layout, metres, int(ties.sum())) | points.attrs.get("field", {})
    if drape is not None:
        heights = replace(nodes, values=drape, unit="m")
        grid = drape_to_level(grid, heights, height, progress=stage(progress, share, 1))
    return replace(grid, findings={"points": readings.values.size, **findings, **grid.findings})


def _check_extent(readings: Readings, layout: Layout) -> None:
    places = readings.places
    width, length = np.ptp(places.real), np.ptp(places.imag)
    if width * length > MAX_SQUARES * places.size * layout.spacing**2:
        raise MagpoleError(
            f"the points lie in groups far apart, from x = {places.real.min():.8g} to "
            f"{places.real.max():.8g} and y = {places.imag.min():.8g} to {places.imag.max():.8g}; "
            "check that they have one unit and one coordinate system, or grid each group alone"
        )
    # A single line may be a ground survey that was walked to and fro without a stop.
    least = WIDEST_LINE if np.ptp(readings.lines) == 0 else NARROWEST_SURVEY
    if places.size > FEW_POINTS and not covers_area(places, least):
        raise single_line()


def _nodes(readings: Readings, step: float) -> Grid:
    """Nodes at multiples of the step, so that the grids of neighbouring surveys fit together."""
    x, y = readings.places.real / step, readings.places.imag / step
    left, bottom = math.floor(x.min()), math.floor(y.min())
    rows, columns = math.ceil(y.max()) - bottom + 1, math.ceil(x.max()) - left + 1
    if not fits(size := BYTES_PER_NODE * rows * columns):
        raise MagpoleError(
            f"{rows:,} x {columns:,} nodes need {describe_bytes(size)} of memory and "
            f"{describe_bytes(available_bytes())} is free; give a larger {spelt('cell')}"
        )
    empty = np.broadcast_to(np.nan, (rows, columns))
    return Grid(
        empty,
        left * step,
        bottom * step,
        step,
        step,
        crs=readings.crs,
        metres_per_unit=readings.metres_per_unit if readings.crs is None else 1,
    )


def _block_means(readings: Readings, ties: np.ndarray, nodes: Grid, side: float) -> np.ndarray:
    """Rows of column, row, height, value and tie line. Each tie line is averaged on its own."""
    column, row = nodes.index(readings.places.real, readings.places.imag)
    tie = (ties * np.cumsum(ties))[readings.lines]
    across, up = ((v / side + 0.5).astype(np.int64) for v in (column, row))
    keys = (tie * (up.max() + 1) + up) * (across.max() + 1) + across
    _, block, counts = np.unique(keys, return_inverse=True, return_counts=True)
    parts = column, row, readings.heights, readings.values, tie
    return np.column_stack([np.bincount(block, part) / counts for part in parts])


def _without_idle_ties(means: np.ndarray, spacing: float) -> np.ndarray:
    """Keep a tie line only in gaps, and at the crossings beside them that give its level.

    Elsewhere its finer detail and its own errors would show as a line on the derivatives.
    """
    from scipy.spatial import KDTree

    is_tie = means[:, 4] > 0
    if not is_tie.any():
        return means
    ties = means[is_tie, :2]
    in_gap = KDTree(means[~is_tie, :2]).query(ties)[0] > TIE_GAP * spacing
    kept = ~is_tie
    if in_gap.any():
        kept[is_tie] = KDTree(ties[in_gap]).query(ties)[0] < 2 * spacing
    return means[kept]


def _nearest_nodes(means: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    column, row = np.round(means[:, :2]).astype(np.intp).T
    return row * shape[1] + column


def _near_data(
    means: np.ndarray, shape: tuple[int, ...], spacing: float, reach: float | None
) -> np.ndarray:
    from scipy.ndimage import distance_transform_edt

    empty = np.ones(shape, bool)
    empty.flat[_nearest_nodes(means, shape)] = False
    if reach is not None:
        return distance_transform_edt(empty) <= reach
    border = math.ceil(BRIDGE * spacing) + 1
    near = distance_transform_edt(np.pad(empty, border, constant_values=True)) <= BRIDGE * spacing
    inside = distance_transform_edt(near) > (BRIDGE - MARGIN) * spacing
    return inside[border:-border, border:-border]


def _spline(
    means: np.ndarray, column: int, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A quick, smooth surface through one column, and which nodes have a reading."""
    nodes, size = _nearest_nodes(means, shape), math.prod(shape)
    counts = np.bincount(nodes, minlength=size)
    sums = np.bincount(nodes, means[:, column], size)
    values = np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0).reshape(shape)
    fill_nulls(values, 1.0)
    return values, counts.reshape(shape) > 0


def _strengths(means: np.ndarray, shape: tuple[int, ...], spacing: float) -> np.ndarray:
    """The local RMS of the short waves in the readings, in proportion to its median."""
    from scipy.ndimage import gaussian_filter

    values, known = _spline(means[means[:, 4] == 0], 3, shape)
    # An odd mirror, so that a regional slope makes no detail at the edges.
    border = math.ceil(4 * DETAIL * spacing)
    smooth = gaussian_filter(
        np.pad(values, border, "reflect", reflect_type="odd"), DETAIL * spacing
    )
    detail = values - smooth[border:-border, border:-border]
    squares, product = known * detail**2, np.ones(shape)
    for scale in STRENGTH_SCALES:
        power = gaussian_filter(squares, scale * spacing)
        power /= gaussian_filter(1.0 * known, scale * spacing) + 1e-9
        # A model may be exactly flat over most of its area.
        usual = np.median(power[known]) + 1e-6 * power[known].mean() or 1.0
        product *= power / usual + QUIETEST
    return product ** (0.5 / len(STRENGTH_SCALES))


def _drape(means: np.ndarray, shape: tuple[int, ...], spacing: float, cell: float) -> np.ndarray:
    """A smooth surface near the readings, from which the field can be continued."""
    from scipy.ndimage import gaussian_filter

    nodes = _nearest_nodes(means, shape)
    heights = gaussian_filter(
        _spline(means, 2, shape)[0], DRAPE_SMOOTHING * spacing, mode="nearest"
    )
    around = gaussian_filter(heights, spacing, mode="nearest")
    if (jump := np.abs(means[:, 2] - around.flat[nodes]).max()) > 2 * spacing * cell:
        warn(
            f"a point's height differs by {jump:.0f} m from those around it; "
            "check the heights for dummies and mixed units"
        )
    return heights.clip(means[:, 2].min(), means[:, 2].max())


def _findings(grid: Grid, layout: Layout, metres: float, ties: int) -> dict[str, Any]:
    spacing = float(f"{layout.spacing * metres:.3g}")
    findings: dict[str, Any] = {"point_spacing": spacing}
    if layout.angle is not None:
        north = frame_at(grid, grid.shape[1] / 2, grid.shape[0] / 2).true_bearing
        direction = round(90 - math.degrees(layout.angle) + north, 1) % 180
        findings = {"line_direction": direction, "line_spacing": spacing, "tie_lines": ties}
    findings |= {"cell": grid.dx * metres, "rows": grid.shape[0], "columns": grid.shape[1]}
    return findings | ({"crs": grid.crs.name} if grid.crs is not None else {})
