"""Seeded bodies of shapes that the direction's fit does not assume.

Each body is a cloud of dipoles on a fine lattice, so no prism formula has a part in its field.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import magpole as mp

Inside = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]

# Whether a point is in the body, for coordinates across, along and down that run from -1 to 1.
SHAPES: dict[str, Inside] = {
    "ellipsoid": lambda u, v, w: u * u + v * v + w * w < 1,
    "pipe": lambda u, v, w: u * u + v * v < 1,
    "triangle": lambda u, v, w: np.abs(u) < (1 - v) / 2,
    "L": lambda u, v, w: (u < 0) | (v < -0.2),
    "cone": lambda u, v, w: np.hypot(u, v) < 0.65 - 0.35 * w,
    "stepped": lambda u, v, w: (v < 0) | (w > 0),
    "leaning": lambda u, v, w: np.hypot(u - 0.3 * w, v) < 0.7,
}


def unit(direction: mp.Direction) -> np.ndarray:
    down, turn = np.radians([direction.inclination, direction.declination])
    return np.array([np.cos(down) * np.sin(turn), np.cos(down) * np.cos(turn), np.sin(down)])


def error(found: mp.Direction, truth: mp.Direction) -> float:
    return float(np.degrees(np.arccos(np.clip(unit(found) @ unit(truth), -1, 1))))


def any_direction(random: np.random.Generator) -> mp.Direction:
    return mp.Direction(np.degrees(np.arcsin(random.uniform(-1, 1))), random.uniform(0, 360))


def cloud(
    inside: Inside, sizes: tuple[float, float, float], top: float, strike: float
) -> np.ndarray:
    """East, north and depth of points that fill a body of this width, length and thickness."""
    counts = [max(5, round(2.5 * size / top)) for size in sizes]
    u, v, w = np.meshgrid(*((2 * np.arange(n) + 1) / n - 1 for n in counts))
    kept = inside(u, v, w)
    plan = (sizes[0] * u[kept] + 1j * sizes[1] * v[kept]) / 2 * np.exp(-1j * np.radians(strike))
    return np.column_stack([plan.real, plan.imag, top + sizes[2] * (w[kept] + 1) / 2])


def anomaly(
    points: np.ndarray, x: np.ndarray, y: np.ndarray, field: mp.Direction, own: mp.Direction
) -> np.ndarray:
    """The total field in nT of a moment of 1 A m² shared among the points."""
    f, m, total = unit(field), unit(own), np.zeros(np.broadcast(x, y).shape)
    for east, north, depth in points:
        dx, dy = x - east, y - north
        squared = dx * dx + (dy * dy + depth * depth)
        along_f, along_m = (v[0] * dx + (v[1] * dy - v[2] * depth) for v in (f, m))
        total += (3 * along_f * along_m - (f @ m) * squared) / (
            squared * squared * np.sqrt(squared)
        )
    return 100 * total / len(points)


def lone_body(seed: int) -> tuple[mp.Grid, mp.Field, mp.Direction, str]:
    """One body, of elongation up to 4, under 1 % noise and a regional of up to a third of it."""
    random = np.random.default_rng(seed)
    name = list(SHAPES)[seed % len(SHAPES)]
    field = mp.Field(random.choice([-1, 1]) * random.uniform(10, 70), random.uniform(-30, 30))
    own, width = any_direction(random), random.uniform(150, 400)
    sizes = (width, width * random.uniform(1, 4), random.uniform(100, 500))
    points = cloud(SHAPES[name], sizes, random.uniform(120, 300), random.uniform(0, 360))
    points[:, :2] += random.uniform(-200, 200, 2)
    x = np.arange(-40, 41) * 50.0
    values = anomaly(points, x, x[:, None], field, own)
    values *= 300 / np.abs(values).max()
    slopes = random.uniform(-0.025, 0.025, 2)
    values += random.normal(0, 3, values.shape) + slopes[0] * x + slopes[1] * x[:, None] + 150
    return mp.Grid(values, x[0], x[0], 50, 50), field, own, name


def many_bodies(
    seed: int, side: int, field: mp.Field, noise: float = 2
) -> tuple[mp.Grid, mp.Grid, list[tuple[float, float, mp.Direction]]]:
    """side x side compact bodies, every other one remanent, under noise in nT.

    Gives the grid, the field at the pole, and each body's place and direction.
    """
    random, spacing, pole = np.random.default_rng(seed), 32, mp.Direction(90, 0)
    x = np.arange((side + 1) * spacing) * 50.0
    values, at_pole, truths = np.zeros((x.size, x.size)), np.zeros((x.size, x.size)), []
    for index, place in enumerate(np.ndindex(side, side)):
        row, column = (spacing * (number + 1) for number in place)
        own = any_direction(random) if index % 2 else field
        width, top = random.uniform(120, 300), random.uniform(100, 250)
        sizes = (width, width * random.uniform(1, 2), random.uniform(100, 300))
        inside = list(SHAPES.values())[index % len(SHAPES)]
        points = cloud(inside, sizes, top, random.uniform(0, 360))
        points[:, :2] += random.uniform(-250, 250, 2) + x[[column, row]]
        moment = random.uniform(100, 500) * points[:, 2].mean() ** 3 / 150
        rows, columns = (slice(max(n - 3 * spacing, 0), n + 3 * spacing) for n in (row, column))
        near = x[columns], x[rows, None]
        values[rows, columns] += moment * anomaly(points, *near, field, own)
        at_pole[rows, columns] += moment * anomaly(points, *near, pole, pole)
        truths.append((points[:, 0].mean(), points[:, 1].mean(), own))
    grid = mp.Grid(values + random.normal(0, noise, values.shape), dx=50, dy=50)
    return grid, replace(grid, values=at_pole), truths


def planted(
    seed: int, ground: mp.Grid, field: mp.Field, span: float, scale: float = 1
) -> tuple[mp.Grid, mp.Direction, tuple[float, float, float], float]:
    """The ground with one more body, whose anomaly spans that many of its standard deviations.

    Gives the grid, without a coordinate system, the body's direction, a window around it, and
    the depth of its centre. At a `scale` of 1, the body is 4 to 12 cells wide and thick, and its
    top is 3 to 7 cells down.
    """
    random, cell, size = np.random.default_rng(seed), ground.dx, scale * ground.dx
    own, width = any_direction(random) if seed % 3 else field, size * random.uniform(4, 12)
    sizes = (width, width * random.uniform(1, 2.5), size * random.uniform(4, 12))
    shape = list(SHAPES.values())[seed % len(SHAPES)]
    points = cloud(shape, sizes, scale**0.5 * cell * random.uniform(3, 7), random.uniform(0, 360))
    points[:, :2] += cell * random.uniform(0.25, 0.75, 2) * ground.shape[::-1]
    y, x = (cell * np.arange(count) for count in ground.shape)
    values = _added(ground, anomaly(points, x, y[:, None], field, own), span)
    east, north, depth = points.mean(axis=0)
    half_width = np.ptp(points[:, :2], axis=0).max() / 2 + 2.5 * depth
    return mp.Grid(values, dx=cell, dy=cell), own, (east, north, half_width), depth


def dipping(seed: int, ground: mp.Grid, field: mp.Field, span: float) -> mp.Grid:
    """The ground with an induced body in its middle, whose sides dip at 22 to 63 degrees."""
    random, cell = np.random.default_rng(seed), ground.dx
    width, top = cell * random.uniform(6, 22), cell * random.uniform(2.5, 5)
    sizes = (width, width * random.uniform(1, 2.2), cell * random.uniform(6, 18))
    points = cloud(list(SHAPES.values())[1 + seed % 3], sizes, top, random.uniform(0, 360))
    lean, azimuth = random.uniform(0.5, 2.5), random.uniform(0, 2 * np.pi)
    points[:, :2] += lean * (points[:, 2:] - top) * [np.cos(azimuth), np.sin(azimuth)]
    y, x = (cell * (np.arange(count) - count / 2) for count in ground.shape)
    values = anomaly(points, x, y[:, None], field, field)
    return replace(ground, values=_added(ground, values, span))


def _added(ground: mp.Grid, values: np.ndarray, span: float) -> np.ndarray:
    return ground.values + values * span * np.nanstd(ground.values) / np.ptp(values)


def swarm(seed: int, field: mp.Field) -> tuple[mp.Grid, mp.Direction]:
    """Sixteen small bodies with one direction, close together, under 1 nT of noise."""
    random = np.random.default_rng(seed)
    own, x, values = any_direction(random), np.arange(-48, 49) * 50.0, np.zeros((97, 97))
    for east, north in random.uniform(-1100, 1100, (16, 2)):
        depth = random.uniform(150, 300)
        moment = random.uniform(0.5, 1.5) * depth**3
        values += moment * anomaly(np.array([[east, north, depth]]), x, x[:, None], field, own)
    return mp.Grid(values + random.normal(size=values.shape), x[0], x[0], 50, 50), own
