"""One anomaly's direction: its window, a stereonet, and what the method saw."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..._model.frame import frame_at
from ..._model.grid import Grid
from .maps import draw_grid
from .stereonet import REMANENT, add_legend, draw_directions, draw_net

AXES = ("north", "east", "down")


def compose(figure: Figure, data: Grid, result: Any) -> None:
    searched = result.methods.get("maximin", result)
    panels = 2 + (result.symmetry is not None or searched.scores is not None)
    parts = figure.subfigures(1, panels, squeeze=False)[0]
    _draw_window(parts[0].subplots(), data, result)
    draw(parts[1].subplots(), result)
    if result.symmetry and searched.scores:
        upper, lower = parts[2].subfigures(2, 1, height_ratios=(2, 3))
        _draw_scores(upper.subplots(), searched)
        _draw_components(lower, result.symmetry)
    elif result.symmetry:
        _draw_components(parts[2], result.symmetry)
    elif searched.scores:
        _draw_scores(parts[2].subplots(), searched)
    if result.warnings:
        figure.supxlabel("\n".join(result.warnings), size=9, color=REMANENT)


def draw(axes: Axes, result: Any) -> None:
    """The direction with its cone of uncertainty, the field, and any other estimates."""
    draw_net(axes, result.field)
    for index, (name, other) in enumerate(result.methods.items()):
        if name != "auto":
            draw_directions(
                axes, [other.inclination], [other.declination], (), f"C{index}", name, "D"
            )
    for part in result.remanence:
        label = f"remanence, Q {part.koenigsberger:.2g}"
        draw_directions(axes, [part.inclination], [part.declination], (), "C0", label, "s")
    name = "auto" if result.methods else result.method
    cone = [result.uncertainty] if result.uncertainty < 90 else []
    draw_directions(axes, [result.inclination], [result.declination], cone, "black", name)
    add_legend(axes)
    verdict = f"Verdict: {result.verdict}" if name == "auto" else "Only auto tests for remanence"
    axes.set_title(
        f"Declination {result.declination:.0f}°, inclination {result.inclination:+.0f}°, "
        f"within {result.uncertainty:.1f}°\n{verdict}",
        size=10,
    )


def _draw_window(axes: Axes, grid: Grid, result: Any) -> None:
    """The window as a square, on half as much again of the grid."""
    x, y, half_width = result.window
    column, row = grid.index(x, y)
    frame = frame_at(grid, column, row)
    across, up = half_width / frame.dx, half_width / frame.dy
    left, bottom = max(round(column - 1.5 * across), 0), max(round(row - 1.5 * up), 0)
    values = grid.values[
        bottom : round(row + 1.5 * up) + 1, left : round(column + 1.5 * across) + 1
    ]
    x0, y0 = grid.position(left, bottom)
    draw_grid(axes, replace(grid, values=values, x0=x0, y0=y0))
    sides = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
    axes.plot(*grid.position(column + across * sides[0], row + up * sides[1]), "k", lw=1)
    axes.plot(result.x, result.y, "P", mfc="white", mec="black", ms=9)
    axes.set_title(f"The window, and the centre at {result.depth:.0f} m depth", size=10)


def _draw_scores(axes: Axes, result: Any) -> None:
    scores = result.scores
    # Levels at quantiles, closer toward the best: trials near the equator score wildly low.
    levels = np.unique(np.quantile(scores.values, 1 - np.linspace(1, 0, 15) ** 2))
    if levels.size > 1:
        colours = colormaps["viridis"](np.linspace(0, 1, levels.size - 1))
        filled = axes.contourf(
            scores.declination, scores.inclination, scores.values, levels, colors=colours
        )
        axes.figure.colorbar(filled, cax=axes.inset_axes((1.03, 0, 0.035, 1)), format="%.3g")
    axes.plot(result.declination, result.inclination, "^", mfc="white", mec="black", clip_on=False)
    axes.set(xlabel="Declination (°)", ylabel="Inclination (°)", ylim=(90, -90), aspect=1)
    axes.set(xticks=range(0, 361, 90), yticks=range(-90, 91, 45))
    axes.set_title(f"Score of {result.method}", size=10)


def _draw_components(figure: SubFigure, symmetry: Any) -> None:
    """The 3 x 3 matrix on one stretch, as in Foss et al.'s Fig. 8.12."""
    largest = max(np.abs(grid.values).max() for grid in symmetry.grids.values())
    for cause, row in zip(AXES, figure.subplots(3, 3), strict=True):
        for part, axes in zip(AXES, row, strict=True):
            values = symmetry.grids[part, cause].values
            axes.imshow(values, origin="lower", cmap="RdBu_r", vmin=-largest, vmax=largest)
            sign = "+" if symmetry.polarities[part, cause] > 0 else "−"
            axes.text(0.04, 0.04, f"{sign}{values.std():.3g}", size=8, transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
            if cause == AXES[0]:
                axes.set_title(f"B {part}", size=9)
        row[0].set_ylabel(f"J {cause}", size=9)
