"""Numbers beside the symbols of a map, placed so that none hides a symbol or another number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase

# More labels than this would hide the map.
MAX_LABELS = 60
# The degrees from its own side at which a label is tried, in turn.
TURNS = np.array([0, 45, -45, 90, -90, 135, -135, 180])
# Other symbols must be this many times as far from a label as its own, or it could be theirs.
FARTHER = 1.25


def label_symbols(
    axes: Axes, places: np.ndarray, texts: Sequence[str], bearings: np.ndarray, radius: float
) -> None:
    """Label the symbols at these places (symbols, 2), which have this radius in points.

    Each label lies at its bearing if it can, in degrees clockwise from the top of the map. Earlier
    symbols are served first, and a label that finds no room is left out.
    """
    axes.add_artist(_Labels(axes, places, texts, bearings, radius))


class _Labels(Artist):
    """Places the labels at each drawing, since the room changes with the layout and the zoom."""

    def __init__(
        self,
        axes: Axes,
        places: np.ndarray,
        texts: Sequence[str],
        bearings: np.ndarray,
        radius: float,
    ) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._map, self._places, self._bearings, self._radius = axes, places, bearings, radius
        self._labels = [
            axes.annotate(
                text, place, (0, 0), textcoords="offset points", size=7, ha="center", va="center",
                bbox={"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.5}, in_layout=False,
            )
            for place, text in zip(places[:MAX_LABELS], texts, strict=False)
        ]  # fmt: skip

    def draw(self, renderer: RendererBase) -> None:
        point = np.asarray(renderer.points_to_pixels(1.0))
        symbols = self._map.transData.transform(self._places) / point
        low, high = self._map.bbox.get_points() / point
        centres, halves = np.empty((2, 0, 2))
        for number, label in enumerate(self._labels):
            if label.axes is None:  # The caller has removed it.
                continue
            symbol, others = symbols[number], np.delete(symbols, number, axis=0)
            label.set_visible(True)
            half = label.get_window_extent(renderer).size / point / 2 + 0.5
            turns = np.radians(self._bearings[number] + TURNS)
            ways = np.column_stack([np.sin(turns), np.cos(turns)])
            # The nearest side or corner of the label then just touches the symbol's circle.
            tried = symbol + self._radius * ways + half * np.sign(ways) * (np.abs(ways) > 0.3)
            gaps = np.linalg.norm((np.abs(tried[:, None] - others) - half).clip(0), axis=2)
            is_free = (gaps > FARTHER * self._radius).all(axis=1)
            is_free &= (np.abs(tried[:, None] - centres) > half + halves).any(axis=2).all(axis=1)
            is_free &= ((tried - half > low) & (tried + half < high)).all(axis=1)
            label.set_visible(bool(is_free.any()))
            if is_free.any():
                label.set_position((centre := tried[is_free.argmax()]) - symbol)
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
