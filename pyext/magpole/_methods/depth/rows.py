"""The table's columns, made a few ridges at a time so that the arrays stay in the cache."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ..._model.errors import warn
from ..._model.grid import Grid, Profile
from ..._model.work import Progress, for_each, in_order, stage
from ..edges import ridges
from . import euler
from .estimates import Depths, Factors, cell_across, factors_of
from .picks import Picks, Surfaces, joined

Columns = dict[str, np.ndarray]

# A pick less like a lone source's than this is marked for interference.
LONE = 0.7
# A pick with a null or the border within this many depths is marked, and loses quality.
CLEAR_DEPTHS = 3.0
# A source under the first of these many cells below the sensor is marked. If most are under the
# second, there is a warning.
SHALLOWEST, UNRESOLVED = 1.25, 0.8
GOOD_QUALITY = 0.5


class Rows:
    """The picks with these `numbers`, in order along their ridges."""

    def __init__(
        self, data: Grid | Profile, surfaces: Surfaces, picks: Picks, numbers: np.ndarray
    ) -> None:
        self._data, self._surfaces, self._picks = data, surfaces, picks
        order, self._ridge = ridges.link(picks.crests, surfaces.frame, numbers)
        self._numbers = numbers.astype(np.intc)[order]
        if surfaces.request.method == "euler":
            self._half = euler.half_window(surfaces.request.window, surfaces.frame)
            self._is_middle = euler.strongest_in_tiles(picks.crests, self._half, numbers)[order]
        starts = self._ridge.searchsorted(self._ridge[:: ridges.CRESTS_PER_TASK]).tolist()
        self._parts = [slice(*ends) for ends in pairwise([*sorted({0, *starts}), numbers.size])]

    def columns(self, progress: Progress | None) -> Columns:
        """Depths are metres below the sensor. It can be called only once."""
        if self._surfaces.request.method == "euler":
            piece = self._in_windows(progress)
            columns = _joined([piece], len(piece["x"]), None)
        else:
            columns = _joined(in_order(self._on_ridges, self._parts), self._numbers.size, progress)
        is_unresolved = columns.pop("unresolved")
        if (share := np.count_nonzero(is_unresolved) / max(is_unresolved.size, 1)) > 0.5:
            warn(
                f"the cell is too coarse for these sources: {share:.0%} of the depths are under "
                f"{UNRESOLVED:g} cells, and their errors are about as large"
            )
        return columns

    def _weighed(self, part: slice, chosen: np.ndarray | None = None) -> tuple[Picks, Factors]:
        picks = self._picks[self._numbers[part].astype(np.intp)]
        return factors_of(picks, self._ridge[part], self._surfaces, chosen)

    def _on_ridges(self, part: slice) -> Columns:
        picks, factors = self._weighed(part)
        return self._columns(picks, factors.on_crests(picks), {"ridge": self._ridge[part]})

    def _in_windows(self, progress: Progress | None) -> Columns:
        """Euler's equation is solved in one window each half window along the ridges."""

        def middles(part: slice) -> tuple[Picks, Factors]:
            return self._weighed(part, np.flatnonzero(self._is_middle[part]))

        pieces = for_each(middles, self._parts, stage(progress, 0, 0.6))
        del self._picks  # The windows need their memory.
        picks, factors = joined([p[0] for p in pieces]), Factors.joined([p[1] for p in pieces])
        del pieces
        depths = factors.by_euler(picks, self._surfaces, self._half, stage(progress, 0.6, 1))
        x, y = ridges.map_position(self._data, *picks.crests.nodes[::-1])
        return self._columns(picks, depths, {"window_x": x, "window_y": y})

    def _columns(self, picks: Picks, depths: Depths, more: Columns) -> Columns:
        """`more` has a value for each pick."""
        frame, height = self._surfaces.frame, self._surfaces.height
        # A source cannot lie above the sensor, and the tilt reads only contacts.
        is_read = (depths.index == 0) | (self._surfaces.request.method != "tilt")
        depths = depths[(depths.depth > height) & is_read]
        if depths.chosen.size < len(picks.crests) or self._surfaces.request.method == "euler":
            picks = picks[depths.chosen]
        depth = depths.depth - height
        cell, clear = cell_across(frame, picks), picks.clear / (CLEAR_DEPTHS * depths.depth)
        # The nodes alias the share exp(-π cells) of a source's gradient. Gridding loses more than
        # that, so the error is taken to fall half as fast.
        error = np.sqrt(depths.error**2 + cell**2 * np.exp(-np.pi * depth / cell))
        quality = picks.likeness * np.minimum(clear, 1) ** 2 * ~picks.striped
        x, y = ridges.map_position(self._data, depths.column, depths.row)
        return {
            "x": x,
            "y": y,
            "depth": depth,
            "strike": ridges.strike_of(self._data, frame, picks.crests.normal),
            "amplitude": picks.crests.value,
            # A depth that may be wrong by all of itself is not a good one.
            "quality": quality * np.minimum(GOOD_QUALITY * depth / error, 1),
            "interference": picks.likeness < LONE,
            "near_border": clear < 1,
            **{name: values[depths.chosen] for name, values in more.items()},
            "depth_error": error,
            "structural_index": depths.index,
            "coarse_cell": depth < SHALLOWEST * cell,
            "flight_line": picks.striped,
            "unresolved": depth < UNRESOLVED * cell,
        }


def _joined(pieces: Iterable[Columns], most: int, progress: Progress | None) -> Columns:
    """The pieces have at most so many rows between them, and are never all held at once."""
    columns: Columns = {}
    count = 0
    for piece in pieces:
        rows = slice(count, count := count + len(piece["x"]))
        for name, values in piece.items():
            if name not in columns:
                # The work is done in single precision, but the table is in double.
                columns[name] = np.empty(most, float if values.dtype.kind == "f" else values.dtype)
            columns[name][rows] = values
        if progress:
            progress(count / max(most, 1))
    return {name: values[:count] for name, values in columns.items()}
