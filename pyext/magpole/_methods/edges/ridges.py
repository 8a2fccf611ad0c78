"""Ridges of a surface: their crests between the nodes, their flanks, and the lines they form."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._core import prominence, widths
from ..._core import ridges as core
from ..._model.frame import Frame
from ..._model.grid import Grid, Profile
from ..._model.work import blocks, for_each
from .noise import SIGNIFICANT, SurfaceNoise

# Noise on a slope makes crests too, but their flanks fall by less than this many times its size.
PROMINENT = 4.0
# A ridge runs along the flight lines if the sine of the angle between them is under this.
PARALLEL = 0.45
# A surface is shared between at least two tasks, unless that would take longer than the work.
NODES_PER_TASK, FEWEST_NODES = 1 << 17, 1 << 16
CRESTS_PER_TASK = 1 << 15
# The strength of the ridges is taken from at most so many crests.
SAMPLED_CRESTS = 1 << 16


@dataclass(frozen=True)
class Crests:
    """Points on ridges, one to a node at most. `parts` has a column for each."""

    parts: np.ndarray

    @classmethod
    def none(cls) -> Crests:
        return cls(np.empty((5, 0)))

    @property
    def column(self) -> np.ndarray:
        return self.parts[0]

    @property
    def row(self) -> np.ndarray:
        return self.parts[1]

    @property
    def normal(self) -> np.ndarray:
        """The x and y parts of the unit vector across the strike, in either sense."""
        return self.parts[2:4]

    @property
    def value(self) -> np.ndarray:
        return self.parts[4]

    @property
    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and column of each crest's nearest node."""
        column, row = _nearest(self.parts[:2])
        return row, column

    @property
    def width(self) -> int:
        """A number of columns that holds the nearest node of every crest."""
        return int(self.column.max(initial=0)) + 2

    def __len__(self) -> int:
        return self.parts.shape[1]

    def __getitem__(self, chosen: np.ndarray) -> Crests:
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Crests(self.parts.take(numbers, axis=1))

    def moved(self, rows: int) -> Crests:
        """The same crests, on a surface that has this many more rows before them."""
        return Crests(self.parts + np.array([[0], [rows], [0], [0], [0]])) if rows else self

    def index(self, shape: tuple[int, ...]) -> np.ndarray:
        """A raster of 1 + each crest's number at its node, and 0 elsewhere."""
        raster = np.zeros(shape, np.intc)
        raster[self.nodes] = np.arange(1, len(self) + 1, dtype=np.intc)
        return raster


def _nearest(places: np.ndarray) -> np.ndarray:
    return np.add(places, 0.5, out=np.empty(places.shape, np.intc), casting="unsafe")


def row_blocks(rows: slice, columns: int) -> list[slice]:
    """Those rows of a surface, in blocks that each make one task."""
    count = rows.stop - rows.start
    size = min(NODES_PER_TASK // columns, (count + 1) // 2)
    parts = blocks(count, max(size, FEWEST_NODES // columns, 1))
    return [slice(rows.start + part.start, rows.start + part.stop) for part in parts]


def find_crests(surface: np.ndarray, frame: Frame, noise: float, rows: slice) -> Crests:
    """The crests in some rows of a surface that stand out from noise of that RMS size."""
    lowest = SIGNIFICANT * noise
    room = np.empty((5, (rows.stop - rows.start) * surface.shape[1]))
    marks = np.empty(surface.shape[1], np.uint8)
    count = core.find_crests(
        surface, frame.dx, frame.dy, lowest, rows.start, rows.stop, marks, room
    )
    relief = np.array([PROMINENT * noise])
    return Crests(room)[_stand_out(surface, frame, Crests(room), count, relief)]


def _stand_out(
    surface: np.ndarray, frame: Frame, crests: Crests, count: int, reliefs: np.ndarray
) -> np.ndarray:
    """For the first `count` of the crests."""
    prominent = np.empty(count, np.uint8)
    prominence.stand_out(surface, frame.dx, frame.dy, crests.parts, reliefs, prominent)
    return prominent.view(bool)


def from_levelling(
    surface: np.ndarray, frame: Frame, crests: Crests, noise: SurfaceNoise, first_row: int = 0
) -> np.ndarray:
    """Whether each crest stands out no more than the levelling errors there could make it.

    The surface starts at `first_row` of the grid.
    """
    marked = np.zeros(len(crests), bool)
    if not (noise.stripes or noise.bad_lines):
        return marked
    reliefs = PROMINENT * noise.stripes * _is_parallel(crests, noise.along)
    for lines in noise.bad_lines:
        places = crests.column, crests.row + first_row
        reliefs = np.maximum(reliefs, lines.relief_at(*places, _is_parallel(crests, lines.along)))
    near = np.flatnonzero(reliefs)
    marked[near] = ~_stand_out(surface, frame, crests[near], near.size, reliefs[near])
    return marked


def _is_parallel(crests: Crests, along: tuple[float, float]) -> np.ndarray:
    return np.abs(along[0] * crests.normal[0] + along[1] * crests.normal[1]) < PARALLEL


def within(row: np.ndarray, start: int, stop: int) -> slice:
    """Of the rows of some crests, which are in order, those from start to stop."""
    return slice(*row.searchsorted(np.array([start, stop], row.dtype)).tolist())


def joined(pieces: list[Crests]) -> Crests:
    return Crests(np.concatenate([piece.parts for piece in pieces], axis=1))


def measure_flanks(surface: np.ndarray, frame: Frame, crests: Crests) -> np.ndarray:
    """Metres to the inflection, the drop there, and metres to half the value; each (side, crest).

    The side behind the normal comes first. The crests' normals and values are refined in place.
    """
    flanks, samples = np.empty((3, 2, len(crests))), np.empty(max(surface.shape) + 8)
    widths.measure_flanks(surface, frame.dx, frame.dy, crests.parts, samples, flanks)
    return flanks


def values_on(surface: np.ndarray, frame: Frame, crests: Crests) -> np.ndarray:
    """The values of another surface at the crests, between its nodes."""
    values = np.empty(len(crests))
    widths.crest_values(surface, frame.dx, frame.dy, crests.parts, values)
    return values


def side_lobes(surface: np.ndarray, frame: Frame, crests: Crests) -> np.ndarray:
    """Whether each crest lies just across a trough from a far stronger ridge."""
    found = np.empty(len(crests), np.uint8)
    prominence.find_side_lobes(surface, frame.dx, frame.dy, crests.parts, found)
    return found.view(bool)


def link(
    crests: Crests, frame: Frame, chosen: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The crests' numbers in order along their lines, and the line of each in that order.

    The crests must be in the order of their rows, as they are found. If only some are `chosen`,
    the numbers count among those.
    """
    neighbours = _neighbours(crests, frame, np.arange(len(crests)) if chosen is None else chosen)
    order, line = np.empty(len(neighbours), np.intc), np.empty(len(neighbours), np.intc)
    core.chain(neighbours, order, line, np.zeros(len(neighbours), np.uint8))
    return order, line


def _neighbours(crests: Crests, frame: Frame, numbers: np.ndarray) -> np.ndarray:
    """Among the crests with these numbers, the nearest each way along the strike, or -1."""
    row, neighbours = _nearest(crests.row)[numbers], np.empty((numbers.size, 2), np.intc)
    columns = crests.width

    def find(run: slice) -> None:
        # Links reach two nodes, so the raster of a run needs only that margin.
        index = np.zeros((row[run.stop - 1] - row[run.start] + 5, columns + 4), np.intc)
        steps = frame.dx, frame.dy
        core.find_neighbours(crests.parts, numbers, *steps, run.start, run.stop, index, neighbours)

    for_each(find, _runs_of_rows(row, columns, 2))
    return neighbours


def nearest_across(crests: Crests, others: Crests, frame: Frame, reach: float) -> np.ndarray:
    """For each crest, the nearest of the others across its strike within `reach` metres, or -1."""
    found = np.full(len(crests), -1, np.intc)
    if not len(others):
        return found
    own, theirs = (np.argsort(each.nodes[0], kind="stable") for each in (crests, others))
    rows, halo = others.nodes[0][theirs], int(reach / frame.dy) + 2
    for part in _runs_of_rows(crests.nodes[0][own], crests.width, halo):
        run = crests[own[part]]
        south, north = int(run.row.min()) - halo, int(run.row.max()) + halo + 1
        numbers = theirs[within(rows, south, north)]
        if numbers.size:
            near, out = others[numbers].moved(-south), np.empty(len(run), np.intc)
            index = near.index((north - south, near.width))
            parts = run.moved(-south).parts
            core.find_across(parts, near.parts, index, frame.dx, frame.dy, reach, out)
            found[own[part]] = np.where(out >= 0, numbers[out], -1)
    return found


def _runs_of_rows(row: np.ndarray, columns: int, halo: int) -> list[slice]:
    """Runs of the crests' rows, which are in order, that each cover a limited area.

    A run is much longer than the `halo` of rows that is read beside it.
    """
    if not row.size:
        return []
    rows = max(NODES_PER_TASK // columns, 8 * halo)
    ends = row.searchsorted(np.arange(0, row[-1] + rows + 1, rows, dtype=row.dtype)).tolist()
    return [slice(start, stop) for start, stop in pairwise(ends) if stop > start]


class Border:
    """The limits of the data around a band of a surface: the grid's sides, and its nulls."""

    def __init__(self, surface: np.ndarray, frame: Frame, first_row: int, rows: int) -> None:
        """The band starts at `first_row` of a grid with this many `rows`."""
        self._shape, self._first_row = (rows, surface.shape[1]), first_row
        self._frame, self._to_nulls = frame, None
        if np.isnan(surface.min()):
            self._to_nulls = np.empty(surface.shape, np.float32)
            core.distance_to_nulls(surface, frame.dx, frame.dy, self._to_nulls)

    def distance(self, crests: Crests) -> np.ndarray:
        """Metres from each crest of the band."""
        (rows, columns), frame = self._shape, self._frame
        metres = frame.dx * np.minimum(crests.column, columns - 1 - crests.column)
        if rows > 1:
            row = crests.row + self._first_row
            np.minimum(metres, frame.dy * np.minimum(row, rows - 1 - row), out=metres)
        if self._to_nulls is not None:
            np.minimum(metres, self._to_nulls[crests.nodes], out=metres)
        return metres


def map_position(
    data: Grid | Profile, column: np.ndarray, row: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Map x and y; on a profile, the distance along it and 0."""
    if isinstance(data, Grid):
        return data.position(column, row)
    return data.x0 + data.dx * column, np.zeros(column.size)


def strike_of(data: Grid | Profile, frame: Frame, normal: np.ndarray) -> np.ndarray:
    """Degrees from true north, from 0 to 180; NaN on a profile that has no azimuth."""
    if isinstance(data, Profile) and data.azimuth is None:
        return np.full(normal.shape[1], np.nan)
    degrees = np.degrees(np.arctan2(normal[0], normal[1])) + (frame.true_bearing + 90)
    return degrees - 180 * np.floor(degrees / 180)


def mean_axis(vectors: np.ndarray) -> np.complex128:
    """The unit vector, in either sense, that best fits vectors given as x + i y."""
    # Squaring makes opposite vectors agree.
    return np.exp(0.5j * np.angle(np.sum(vectors**2)))


def strong(values: np.ndarray) -> float:
    """The value that strong ridges reach: those above it make up a tenth of the sum.

    Neither one spike nor a host of faint ripples sets it.
    """
    some = np.sort(values[:: values.size // SAMPLED_CRESTS + 1])
    sums = some.cumsum()
    return float(some[sums.searchsorted(0.9 * sums[-1])]) if some.size else 0.0
