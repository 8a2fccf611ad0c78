"""Depths over the curvature of the analytic signal (MacLeod et al., 1993, Fig. 9)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..._model.grid import Grid, Profile
from ..._operations.catalogue import OPERATIONS
from .maps import MAX_NODES, caption, draw_grid, draw_profile
from .overlays import DEPTH_COLOURS, PALE, as_map, colour_key, key_beside
from .relief import thinned

if TYPE_CHECKING:
    import pandas as pd

GOOD_QUALITY = 0.5
DOUBTFUL = f"quality under {GOOD_QUALITY:g}"
# More points than this only paint over each other.
MAX_POINTS = 200_000


def compose(figure: Figure, data: Grid | Profile, result: pd.DataFrame) -> None:
    title = caption(replace(data, history=result.attrs["history"]))
    if isinstance(data, Profile):
        above, axes = figure.subplots(2, sharex=True)
        draw_profile(above, data)
    else:
        axes = figure.subplots()
        height = result.attrs["findings"]["continuation"]
        raised = OPERATIONS["upward_continue"](data, height) if height else data
        curvature = thinned(OPERATIONS["laplacian_curvature"](raised), MAX_NODES)
        # Only the positive bands matter: their widths are what was measured.
        bands = replace(curvature, values=-np.sqrt(np.maximum(curvature.values, 0)))
        draw_grid(axes, bands, colours=PALE, colour_bar=False)
        title += "\nDark bands: positive curvature of the analytic signal"
    draw(axes, result)
    key_beside(axes)
    axes.set_title(title, parse_math=False, size=10)


def draw(axes: Axes, result: pd.DataFrame) -> None:
    """A dot coloured by depth for each pick; from a profile, a section."""
    good = result["quality"] >= GOOD_QUALITY
    if result.attrs.get("on_profile"):
        rows = result[good]
        axes.errorbar(rows["x"], rows["depth"], rows.get("depth_error"), fmt="o", label="depth")
        axes.plot(result["x"][~good], result["depth"][~good], "x", color="0.5", label=DOUBTFUL)
        axes.set(xlabel="Distance (m)", ylabel="Depth (m)")
        axes.set_ylim(1.2 * max([*result["depth"], 1]), min([*result["depth"], 0]))
        axes.legend(fontsize=8)
        return
    as_map(axes)
    if result.empty:
        return
    depths = result["depth"][good] if good.any() else result["depth"]
    low, high = np.percentile(depths, [2, 98])
    margin = max(0.05 * abs(high) - (high - low) / 2, 0)
    colours = ScalarMappable(Normalize(low - margin, high + margin), DEPTH_COLOURS)
    size = float(np.clip(30_000 / len(result), 2.5, 16))
    for rows, scale in ((result[~good], 0.15), (result[good], 1)):
        shown = rows.iloc[:: len(result) // MAX_POINTS + 1]
        fill = colours.to_rgba(shown["depth"].to_numpy())
        axes.scatter(shown["x"], shown["y"], size * scale, fill, linewidths=0, rasterized=True)
    levels = np.asarray(MaxNLocator(6).tick_values(low - margin, high + margin))[1:-1]
    small = Line2D([], [], color="0.3", ls="", marker=".", ms=2, label=DOUBTFUL)
    colour_key(axes, colours, levels, "Depth (m)", small)
