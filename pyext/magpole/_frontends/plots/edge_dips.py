"""Strike and dip symbols along edges, coloured by the magnetization's apparent inclination."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from ..._model.grid import Grid
from .labels import label_symbols
from .maps import draw_grid
from .overlays import PALE, as_map, colour_key, key_beside
from .scan import map_north

if TYPE_CHECKING:
    import pandas as pd

# A bar along the strike, with a tick toward the north.
SYMBOL = Path([(-1, 0), (1, 0), (0, 0), (0, 0.6)], [Path.MOVETO, Path.LINETO] * 2)
# Its length in points.
SIZE = 15
# A dip is labelled with its error, if that is over this many degrees.
DOUBTFUL = 10


def compose(figure: Figure, data: Grid, result: pd.DataFrame) -> None:
    axes = figure.subplots()
    draw_grid(axes, data, colours=PALE, colour_bar=False)
    draw(axes, result)
    key_beside(axes)
    assumed = result["dip"].count() - result["inclination"].count()
    title = f"{result['dip'].count()} of {len(result)} profiles give a dip"
    axes.set_title(f"{title}; {assumed} rest on an assumed magnetization", size=10)


def draw(axes: Axes, result: pd.DataFrame) -> None:
    """A symbol and the dip in degrees at each profile that gives one, and a dot at the others.

    A dip that rests on an assumed magnetization has no inclination. It gets a thin symbol, and
    brackets.
    """
    as_map(axes)
    if result.empty:
        return
    solved = result["dip"].notna()
    style = {"color": "0.25", "ls": "", "marker": ".", "ms": 3}
    axes.plot(result["x"][~solved], result["y"][~solved], **style)  # type: ignore[arg-type]
    colours, north = ScalarMappable(Normalize(-180, 180), "hsv"), map_north(result)
    # The surest dips are the first to get room for a label.
    rows, texts = result[solved].sort_values("dip_error"), []
    for row in rows.itertuples():
        marker = SYMBOL.transformed(Affine2D().rotate_deg(north - row.dip_direction))
        colour = colours.to_rgba(row.inclination)
        is_measured = not np.isnan(row.inclination)
        for shade, width in (("k", 3.0), (colour, 1.6)) if is_measured else (("k", 1.0),):
            axes.plot(row.x, row.y, marker=marker, ms=SIZE, mew=width, mec=shade, mfc="none")
        text = f"{row.dip:.0f}" + f"±{row.dip_error:.0f}" * (row.dip_error > DOUBTFUL)
        texts.append(text if is_measured else f"({text})")
    down_dip = rows["dip_direction"].to_numpy() - north
    label_symbols(axes, rows[["x", "y"]].to_numpy(), texts, down_dip, SIZE / 2)
    thin = Line2D([], [], color="k", ls="", marker=SYMBOL, ms=12, mfc="none", label="assumed")
    dot = Line2D([], [], label="no dip", **style)  # type: ignore[arg-type]
    if result["inclination"].count():
        colour_key(axes, colours, range(-135, 181, 45), "Inclination (°)", thin, dot)
    else:
        colour_key(axes, colours, (), "Dip (°)", thin, dot)
