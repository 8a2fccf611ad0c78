"""Modelled surveys over hills, and stripes to add to a grid: for tests and benchmarks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

import magpole as mp

# Of the field and of the magnetization: east, north and up.
DIRECTION = np.array([0.1, 0.55, 0.83]) / np.linalg.norm([0.1, 0.55, 0.83])


@dataclass(frozen=True)
class Hills:
    """A square of ground with dipoles 150 to 600 m below it, so also inside its hills."""

    seed: int
    side: float = 8000
    relief: float = 400
    clearance: float = 80
    sources: int = 150
    # How far the dipoles reach beyond the square; below zero, they keep away from its edges.
    beyond: float = 0

    def sensor(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The elevation of the sensor, over hills 2 to 7 km from crest to crest."""
        random = np.random.default_rng(self.seed)
        lengths = random.uniform(2000, 7000, 8)
        waves = 2 * np.pi / lengths * np.exp(2j * np.pi * random.random(8))
        phases = 2 * np.pi * random.random(8)

        def rough(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            parts = zip(waves, phases, strict=True)
            return sum(np.cos(k.real * x + k.imag * y + phase) / abs(k) for k, phase in parts)

        whole = rough(*np.meshgrid(*[np.linspace(0, self.side, 81)] * 2))
        return self.clearance + self.relief * (rough(x, y) - whole.min()) / np.ptp(whole)

    def field(self, x: np.ndarray, y: np.ndarray, z: np.ndarray | float) -> np.ndarray:
        """The total-field anomaly in nT, from the dipole's closed form."""
        random = np.random.default_rng(self.seed + 1000)
        east, north = random.uniform(-self.beyond, self.side + self.beyond, (2, self.sources))
        depths = random.uniform(150, 600, self.sources)
        up = self.sensor(east, north) - self.clearance - depths
        moments = 100 * random.lognormal(0, 0.5, self.sources) * (depths + self.clearance) ** 3
        total = np.zeros(np.shape(x))
        for *place, moment in zip(east, north, up, moments, strict=True):
            offsets = x - place[0], y - place[1], z - place[2]
            squared = sum(offset**2 for offset in offsets)
            along = sum(part * offset for part, offset in zip(DIRECTION, offsets, strict=True))
            total += moment * (3 * along**2 / squared - 1) / (squared * np.sqrt(squared))
        return total

    def grids(self, cell: float = 50) -> tuple[mp.Grid, mp.Grid]:
        """The field on the drape, and the drape."""
        x, y = np.meshgrid(*[np.arange(0, self.side + 1, cell)] * 2)
        z = self.sensor(x, y)
        return mp.Grid(self.field(x, y, z), dx=cell, dy=cell), mp.Grid(z, dx=cell, dy=cell)

    def flown(self, spacing: float = 200, wobble: float = 15) -> pd.DataFrame:
        """Lines over the hills, each up to `wobble` metres above or below the drape."""
        points = lines_over(self.side, spacing, 20)
        errors = np.random.default_rng(self.seed).uniform(-wobble, wobble, points.line.max() + 1)
        x, y = points.x.to_numpy(), points.y.to_numpy()
        z = self.sensor(x, y) + errors[points.line]
        return points.assign(height=z, value=self.field(x, y, z))


def lines_over(side: float, spacing: float, step: float, azimuth: float = 90) -> pd.DataFrame:
    """x, y and line of straight lines that fill a square, flown to and fro."""
    count = np.ceil(0.75 * side / spacing)
    along, across = np.meshgrid(
        np.arange(-side, side, step), np.arange(-count, count + 1) * spacing
    )
    along[::2] *= -1
    places = (along + 1j * across) * np.exp(1j * np.radians(90 - azimuth)) + (1 + 1j) * side / 2
    points = pd.DataFrame({"x": places.real.ravel(), "y": places.imag.ravel()})
    points["line"] = np.indices(places.shape)[0].ravel()
    inside = points.x.between(-1e-6, side + 1e-6) & points.y.between(-1e-6, side + 1e-6)
    return points[inside].reset_index(drop=True)


def flown_over(ground: mp.Grid, azimuth: float, spacing: float) -> pd.DataFrame:
    """Flight lines over a square grid that starts at (0, 0), and tie lines ten times as far apart.

    The lines wander by a few metres, as an aircraft does.
    """
    side = ground.dx * (len(ground.values) - 1)
    lines = lines_over(side, spacing, 10, azimuth).assign(is_tie=False)
    ties = lines_over(side, 10 * spacing, 10, azimuth + 90).assign(is_tie=True)
    points = pd.concat([lines, ties.assign(line=ties.line + 1000)], ignore_index=True)
    drift = 8 * np.sin(points.index.to_numpy() / 60)
    points["x"], points["y"] = points.x + drift, points.y + np.roll(drift, 90)
    nodes = [points.y / ground.dy, points.x / ground.dx]
    return points.assign(value=ndimage.map_coordinates(ground.values, nodes, mode="nearest"))


def across_lines(grid: mp.Grid, azimuth: float) -> np.ndarray:
    """Each node's distance from the first, at right angles to lines with this map azimuth."""
    x, y = grid.coordinates()
    distance = x * np.cos(np.radians(azimuth)) - y * np.sin(np.radians(azimuth))
    return distance - distance.min()


def stripes(grid: mp.Grid, azimuth: float, spacing: float, kind: str, seed: int = 0) -> np.ndarray:
    """Errors of 1 nT RMS, by their kind.

    "heading" errors alternate from line to line, and "uneven" ones do so with sizes that vary by a
    quarter. "random" ones are independent, and "drifting" ones are independent and also change
    along each line, over about 50 spacings.
    """
    line, along = (across_lines(grid, azimuth + turn) / spacing for turn in (0, 90))
    shape = int(line.max()) + 2, int(along.max() / 50) + 2
    errors = np.random.default_rng(seed).standard_normal(shape)
    if kind in ("heading", "uneven"):
        errors = (-1) ** np.arange(shape[0])[:, None] + errors * (kind == "uneven") / 4
    places = [line, along / 50 * (kind == "drifting")]
    values = ndimage.map_coordinates(errors, places, order=3, mode="mirror")
    return values / values.std()
