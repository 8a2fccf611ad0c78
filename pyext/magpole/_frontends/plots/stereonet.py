"""Directions on an equal-area net."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..._model.field import LARGEST_UNCERTAINTY, Direction

if TYPE_CHECKING:
    import pandas as pd

REMANENT, INDUCED = "#b2182b", "#303030"
# More cones than this would hide the points, and so would very wide ones.
MAX_CONES = 60


def draw_stereonet(axes: Axes, table: pd.DataFrame, field: Direction | None = None) -> None:
    """The directions of a table from scan, with their cones of uncertainty and the field."""
    draw_net(axes, field or field_of(table))
    solved = table[table["inclination"].notna()]
    for remanent, colour, label in (
        (False, INDUCED, "not shown remanent"),
        (True, REMANENT, "remanent"),
    ):
        rows = solved[solved["remanent"] == remanent]
        if len(rows):
            cones = rows["uncertainty"].where(rows["uncertainty"] <= LARGEST_UNCERTAINTY)
            cones = cones if len(solved) <= MAX_CONES else ()
            draw_directions(axes, rows["inclination"], rows["declination"], cones, colour, label)
    add_legend(axes)


def field_of(table: pd.DataFrame) -> Direction | None:
    """The field with which a table was made, if it still has its history."""
    history = table.attrs.get("history")
    used = history[-1].parameters if history else {}
    return Direction(used["inclination"], used["declination"]) if "inclination" in used else None


def draw_net(axes: Axes, field: Direction | None) -> None:
    turn = np.linspace(0, 360, 181)
    for inclination in (0, 30, 60):
        axes.plot(*_projected(inclination, turn), color="0.8" if inclination else "0", lw=0.7)
    for declination in range(0, 360, 30):
        axes.plot(*_projected(np.array([0, 80]), declination), color="0.8", lw=0.6)
    for name, x, y in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        axes.text(1.08 * x, 1.08 * y, name, ha="center", va="center")
    axes.set(xlim=(-1.16, 1.16), ylim=(-1.16, 1.16), aspect=1)
    axes.set_axis_off()
    if field:
        draw_directions(axes, [field.inclination], [field.declination], (), "#2166ac", "field", "*")


def draw_directions(
    axes: Axes,
    inclinations: Any,
    declinations: Any,
    cones: Any,
    colour: Any,
    label: str,
    marker: str = "o",
) -> None:
    """Points that are filled if downward and open if upward, each with its cone if given."""
    down, turn = np.asarray(inclinations, float), np.asarray(declinations, float)
    size = 13 if marker == "*" else 6
    for chosen, face in ((down >= 0, colour), (down < 0, "white")):
        points = _projected(down[chosen], turn[chosen])
        axes.plot(*points, marker, mec=colour, mfc=face, ms=size, zorder=3)
    axes.plot([], [], marker, color=colour, ms=size, label=label)
    for centre in zip(down, turn, cones, strict=False):
        axes.plot(*_projected(*_cone(*centre)), color=colour, lw=0.6, alpha=0.6)


def add_legend(axes: Axes) -> None:
    senses = [
        Line2D([], [], marker="o", ls="", mec="0.5", mfc=face, label=label)
        for face, label in (("0.5", "filled: down"), ("white", "open: up"))
    ]
    axes.legend(
        handles=axes.get_legend_handles_labels()[0] + senses,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        fontsize=8,
        frameon=False,
        columnspacing=0.8,
        handletextpad=0.2,
    )


def _projected(inclination: Any, declination: Any) -> tuple[np.ndarray, np.ndarray]:
    radius = np.sqrt(1 - np.abs(np.sin(np.radians(inclination))))
    return radius * np.sin(np.radians(declination)), radius * np.cos(np.radians(declination))


def _cone(inclination: float, declination: float, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """The inclinations and declinations of a small circle."""
    down, apart, around = np.radians(inclination), np.radians(radius), np.linspace(0, 2 * np.pi, 91)
    upward = np.sin(apart) * np.cos(around)
    vertical = np.cos(apart) * np.sin(down) + upward * np.cos(down)
    forward = np.cos(apart) * np.cos(down) - upward * np.sin(down)
    turn = np.arctan2(np.sin(apart) * np.sin(around), forward)
    return np.degrees(np.arcsin(np.clip(vertical, -1, 1))), declination + np.degrees(turn)
