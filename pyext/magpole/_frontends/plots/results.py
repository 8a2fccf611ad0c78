"""`magpole.plot`: any grid or result on the caller's axes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._formats.arrays import advice_for_data, as_data
from ..._formats.layout import row_blocks
from ..._model.errors import MagpoleError, check_number, suggestion
from ..._model.grid import Grid, Profile
from ..._operations.catalogue import OPERATIONS
from .saving import drawing_module, history_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap, Normalize


def plot(
    result: Any,
    ax: Axes | None = None,
    *,
    cmap: str | Colormap = "viridis",
    vmin: float | None = None,
    vmax: float | None = None,
    colorbar: bool = True,
) -> Axes:
    """Draw a grid, profile or DataArray, or the result of any operation.

    A grid is drawn as shaded relief in map coordinates, with north up. A table of positions is
    drawn in the same coordinates, so it can be drawn over a grid on the same axes.

    Parameters
    ----------
    result
        What to draw. A table must have the history that its operation gave it.
    ax
        Matplotlib axes. By default they are pyplot's current axes.
    cmap
        Colour map for a grid.
    vmin, vmax
        Ends of a linear colour scale for a grid. With neither, the scale is between linear and
        equal-area, so that weak and strong anomalies are both visible.
    colorbar
        Whether a grid gets a colour bar.

    Returns
    -------
    ax
        The axes that were drawn on.

    Examples
    --------
    >>> ax = mp.plot(tmi)
    >>> ax.figure.savefig("tmi.png")
    """
    from .maps import draw_grid, draw_profile

    result = as_data(result)
    if isinstance(result, Grid):
        style = {"colours": _colours(cmap), "norm": _norm(result, vmin, vmax)}
        draw_grid(ax := _axes(ax), result, colour_bar=colorbar, **style)
    elif isinstance(result, Profile):
        draw_profile(ax := _axes(ax), result)
    else:
        _draw_result(ax := _axes(ax), result)
    return ax


def extremes(data: Grid | Profile) -> tuple[float, float, int]:
    """The least and greatest values and the number of nulls, of a streamed grid too."""
    low, high, nulls = np.nan, np.nan, 0
    for rows in row_blocks(data.shape) if isinstance(data, Grid) else [slice(None)]:
        block = data.values[rows]
        low = np.fmin(low, np.fmin.reduce(block, axis=None))
        high = np.fmax(high, np.fmax.reduce(block, axis=None))
        nulls += int(np.isnan(block).sum())
    return float(low), float(high), nulls


def _draw_result(ax: Axes, result: Any) -> None:
    operation = _operation_behind(result)
    try:
        drawing_module(operation).draw(ax, result)
    except (KeyError, AttributeError) as error:
        if not hasattr(result, "columns"):
            raise
        # Rows that are read as tuples lack a dropped column as an attribute.
        lacking = error.name if isinstance(error, AttributeError) else error.args[0]
        raise MagpoleError(
            f"this table lacks a column that the plot of {operation} needs: {lacking}; "
            "select its rows, but keep its columns"
        ) from error


def _axes(ax: Any) -> Axes:
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        return pyplot.gca()
    if not isinstance(ax, Axes):
        raise MagpoleError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    return ax


def _colours(cmap: str | Colormap) -> Any:
    from matplotlib import colormaps

    if isinstance(cmap, str) and cmap not in colormaps:
        raise MagpoleError(f"there is no colour map {cmap!r}{suggestion(cmap, colormaps)}")
    return cmap


def _norm(grid: Grid, vmin: float | None, vmax: float | None) -> Normalize | None:
    from matplotlib.colors import Normalize

    if vmin is None and vmax is None:
        return None
    low, high, _ = extremes(grid)
    low = check_number("vmin", low if vmin is None else vmin)
    high = check_number("vmax", high if vmax is None else vmax, above=low)
    return Normalize(low, high)


def _operation_behind(result: Any) -> str:
    history = history_of(result)
    operation = OPERATIONS.get(history[-1].operation) if history else None
    if operation is None or operation.returns == "grid":
        raise MagpoleError(
            "plot takes a Grid, a Profile, or a table or record as an operation returned it; "
            f"this {type(result).__name__} has no record of one"
            + ("" if hasattr(result, "columns") else advice_for_data("plot", result))
        )
    return operation.name
