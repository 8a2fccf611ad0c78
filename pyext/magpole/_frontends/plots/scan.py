"""The sources of a scan: arrows on the map, and a stereonet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._model.frame import frame_of
from ..._model.grid import Grid
from .labels import label_symbols
from .maps import draw_grid
from .overlays import as_map
from .stereonet import INDUCED, REMANENT, draw_stereonet

if TYPE_CHECKING:
    import pandas as pd


def compose(figure: Figure, data: Grid, result: pd.DataFrame) -> None:
    map_axes, net_axes = figure.subplots(1, 2, width_ratios=(3, 2))
    draw_grid(map_axes, data)
    draw(map_axes, result)
    map_axes.set_title("Arrows show declination, and numbers inclination", size=10)
    draw_stereonet(net_axes, result)
    solved, remanent = result["inclination"].count(), result["remanent"].sum()
    net_axes.set_title(f"{solved} of {len(result)} anomalies solved; {remanent} remanent", size=10)


def draw(axes: Axes, result: pd.DataFrame) -> None:
    """An arrow from each source along its declination, shorter the steeper it is."""
    as_map(axes)
    axes.margins(0.12)
    unsolved = result["inclination"].isna()
    if unsolved.any():
        rows = result[unsolved]
        axes.plot(rows["x"], rows["y"], "X", mfc="white", mec=INDUCED, ms=6, label="not solved")
    for remanent, colour, label in (
        (False, INDUCED, "not shown remanent"),
        (True, REMANENT, "remanent"),
    ):
        rows = result[~unsolved & (result["remanent"] == remanent)]
        if rows.empty:
            continue
        bearing = np.radians(rows["declination"] - map_north(result))
        length = np.cos(np.radians(rows["inclination"]))
        axes.quiver(
            rows["x"], rows["y"], length * np.sin(bearing), length * np.cos(bearing),
            color=colour, edgecolor="white", linewidth=0.7, units="inches", width=0.04,
            scale=2.2, scale_units="inches", headwidth=3.5, headlength=3.5, headaxislength=3,
            zorder=3,
        )  # fmt: skip
        axes.plot(rows["x"], rows["y"], "o", mfc=colour, mec="white", label=label, zorder=4)
    rows = result[~unsolved]
    texts = [f"{inclination:+.0f}°" for inclination in rows["inclination"]]
    if texts:
        behind = rows["declination"].to_numpy() - map_north(result) + 180
        label_symbols(axes, rows[["x", "y"]].to_numpy(), texts, behind, 4)
    if len(result):
        axes.legend(fontsize=8)


def map_north(table: pd.DataFrame) -> float:
    """Degrees clockwise from true north, among the sources."""
    x, y = table["x"].median(), table["y"].median()
    return frame_of(
        Grid(np.zeros((1, 1)), x, y, 1e-3, 1e-3, crs=table.attrs.get("crs"))
    ).true_bearing
