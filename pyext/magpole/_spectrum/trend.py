"""The trend of a grid, fitted to the outline of its valid data so that anomalies do not tilt it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._core import trend as core
from .._model.errors import MagpoleError
from .prep import Detrend

# Fewer nodes than this along an axis hold no wavelength between the trend and the Nyquist.
MIN_NODES = 4
# Nodes lie on one line if their columns and rows are correlated to within this, as in a profile.
ON_ONE_LINE = 1e-12


@dataclass(frozen=True)
class Plane:
    """level + per_column x column + per_row x row."""

    level: float = 0.0
    per_column: float = 0.0
    per_row: float = 0.0

    def __neg__(self) -> Plane:
        return Plane(-self.level, -self.per_column, -self.per_row)

    def add(self, values: np.ndarray, out: np.ndarray, first_row: int = 0) -> None:
        """out = values + plane over the columns that both have, for rows from `first_row`."""
        level = self.level + self.per_row * first_row
        core.add_plane(values, out, level, self.per_column, self.per_row)

    def removed(self, values: np.ndarray, first_row: int = 0) -> np.ndarray:
        """A new array of the values less the plane."""
        anomaly = np.empty_like(values)
        (-self).add(values, anomaly, first_row)
        return anomaly


@dataclass(frozen=True)
class Ends:
    """The first and last valid node of each line, as (2, lines) indices (-1: none) and values."""

    indices: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class Outline:
    """The ends of every row and column of a grid, or of a band. Inner holes are no part of it."""

    of_rows: Ends
    of_columns: Ends
    nulls: int
    infinities: int


def find_outline(band: np.ndarray, first_row: int = 0) -> Outline:
    rows, columns = band.shape
    in_rows, in_columns = np.empty((2, rows), np.intc), np.empty((2, columns), np.intc)
    nulls, infinities = core.find_outline(band, in_rows, in_columns)
    column_values = band[in_columns, np.arange(columns)]
    in_columns[in_columns >= 0] += first_row
    of_rows = Ends(in_rows, band[np.arange(rows), in_rows])
    return Outline(of_rows, Ends(in_columns, column_values), nulls, infinities)


def joined(south: Outline, north: Outline) -> Outline:
    """The outline of two bands, one next to the other."""
    rows = Ends(
        np.hstack([south.of_rows.indices, north.of_rows.indices]),
        np.hstack([south.of_rows.values, north.of_rows.values]),
    )
    below, above = south.of_columns, north.of_columns
    from_north = np.array([below.indices[0] < 0, above.indices[1] >= 0])
    columns = Ends(
        np.where(from_north, above.indices, below.indices),
        np.where(from_north, above.values, below.values),
    )
    return Outline(rows, columns, south.nulls + north.nulls, south.infinities + north.infinities)


def too_small(rows: int, columns: int) -> MagpoleError:
    return MagpoleError(
        f"too small to filter: the data span {rows} x {columns} nodes, "
        f"and at least {MIN_NODES} are needed each way"
    )


@dataclass(frozen=True)
class TrendFit:
    """What the outline tells of a grid. `nodes` holds its columns, its rows and its values."""

    trend: Plane = Plane()
    has_nulls: bool = False
    nodes: np.ndarray = field(default_factory=lambda: np.zeros((3, 1)), compare=False)

    @property
    def outline_variance(self) -> float:
        """The outline's mean square about the trend."""
        (column, row, values), trend = self.nodes, self.trend
        misfit = values - (trend.level + trend.per_column * column + trend.per_row * row)
        return float(np.square(misfit).mean())


def fit_trend(outline: Outline, detrend: Detrend) -> TrendFit:
    """Fit the trend of a grid, which must be fit to filter. A single row is a profile."""
    nodes = _checked_nodes(outline)
    return TrendFit(_fit(nodes, detrend), outline.nulls > 0, nodes)


def _fit(nodes: np.ndarray, detrend: Detrend) -> Plane:
    if detrend == "none":
        return Plane()
    # Measured from one of the values, a flat grid leaves exact zeros and no rounding noise.
    terms, base = nodes.copy(), float(nodes[2, 0])
    terms[2] -= base
    means = terms.sum(axis=1) / terms.shape[1]
    column, row, height = means.tolist()
    if detrend == "level":
        return Plane(base + height)
    terms -= means[:, None]
    (xx, xy, xz), (_, yy, yz) = (terms[:2, None] * terms).sum(axis=2).tolist()
    if (determinant := xx * yy - xy * xy) > ON_ONE_LINE * xx * yy:
        per_column, per_row = (yy * xz - xy * yz) / determinant, (xx * yz - xy * xz) / determinant
    else:
        # The plane is then level across the line.
        per_column, per_row = xz / (xx + yy), yz / (xx + yy)
    return Plane(base + height - per_column * column - per_row * row, per_column, per_row)


def _checked_nodes(outline: Outline) -> np.ndarray:
    """The columns, the rows and the values of the nodes of the outline; each node once."""
    if outline.infinities:
        raise MagpoleError(
            f"the data hold {outline.infinities} infinite values; make them null (NaN)"
        )
    of_rows, of_columns = outline.of_rows, outline.of_columns
    nodes = np.empty((3, of_rows.indices.size + of_columns.indices.size))
    count, rows, columns = core.list_outline(
        of_rows.indices, of_rows.values, of_columns.indices, of_columns.values, nodes
    )
    is_profile = of_rows.indices.shape[1] == 1
    if rows == 0:
        raise MagpoleError("every value is null")
    if columns < MIN_NODES or (rows < MIN_NODES and not is_profile):
        raise too_small(rows, columns)
    return nodes[:, :count]
