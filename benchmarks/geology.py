"""Seeded ground with a known magnetization: intrusions, dykes and folded beds under cover.

The rock is a block of cells half as wide as the grid's, and it extends past the grid on every
side. So no method under test shares its cells, its depths or its outline. Vectors are east, north
and down.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft, ndimage

import magpole as mp
from random_bodies import any_direction, unit

INTENSITY = 50_000
AMPERES_PER_SI = INTENSITY / (400 * np.pi)
CELL = 50.0
MARGIN = 32  # grid cells of rock beyond each edge
DEPTHS = np.r_[80:400:20, 400:640:60, 640:1700:150].astype(float)
# The true strength is the mean over the layers between these depths, which is below all cover.
MAPPED = (400, 640)


@dataclass(frozen=True)
class Body:
    kind: str
    x: float
    y: float
    direction: mp.Direction


@dataclass(frozen=True)
class Ground:
    """`units` is 0 in the host and n in bodies[n - 1]. Strength is in A/m, and fields in nT."""

    tmi: mp.Grid
    pole: np.ndarray
    strength: np.ndarray
    units: np.ndarray
    bodies: list[Body]


@dataclass
class Block:
    """The rock under a survey, which is built up body by body."""

    nodes: int
    earth: mp.Direction
    random: np.random.Generator
    bodies: list[Body] = field(default_factory=list)

    def __post_init__(self) -> None:
        axis = CELL * (np.arange(2 * self.nodes + 4 * MARGIN) / 2 - MARGIN)
        middles = (DEPTHS[1:] + DEPTHS[:-1]) / 2
        self.z, self.y, self.x = np.meshgrid(middles, axis, axis, indexing="ij", sparse=True)
        self.side = CELL * self.nodes
        self.strength = np.zeros((middles.size, axis.size, axis.size), np.float32)
        self.units = np.zeros(self.strength.shape, np.int8)

    def relief(self, length: float) -> np.ndarray:
        """A smooth random surface of unit variance, with features of about this length."""
        white = self.random.normal(size=self.strength.shape[1:])
        smooth = ndimage.gaussian_filter(white, length / CELL, mode="wrap")
        return (smooth - smooth.mean()) / smooth.std()

    def texture(self, contrast: float) -> np.ndarray:
        """A factor near 1 that varies at all scales, and changes with depth."""
        upper, lower = (sum(self.relief(n) for n in (40, 150, 600)) / 3**0.5 for _ in range(2))
        turn = self.z / 600
        return np.exp(contrast * (upper * np.cos(turn) + lower * np.sin(turn)))

    def across(self, x: float, y: float, strike: float) -> np.ndarray:
        """The distance to the right of a line through (x, y)."""
        turn = np.radians(strike)
        return (self.x - x) * np.cos(turn) - (self.y - y) * np.sin(turn)

    def add(self, body: Body, inside: np.ndarray, strength: np.ndarray | float) -> None:
        self.bodies.append(body)
        inside = np.broadcast_to(inside, self.strength.shape)
        self.strength[inside] = np.broadcast_to(strength, inside.shape)[inside]
        self.units[inside] = len(self.bodies)

    def add_folded_beds(self, strength: float) -> None:
        strike, spacing = self.random.uniform([0, 1800], [180, 3200])
        height = self.across(0, 0, strike) + 350 * self.relief(1200) + 0.4 * self.z
        self.strength += strength * (height % spacing < 250)

    def add_intrusion(self, x: float, y: float, radius: float, direction: mp.Direction) -> None:
        """An oval stock with an uneven wall, which widens or narrows with depth."""
        strike, stretch, flare, base, strength = self.random.uniform(
            [0, 1, -0.2, 900, 0.8], [180, 1.4, 0.2, 1700, 2.2]
        )
        distance = np.hypot(
            self.across(x, y, strike) * stretch, self.across(x, y, strike + 90) / stretch
        )
        wall = radius * (1 + 0.1 * self.relief(400)) + flare * (self.z - 500)
        inside = (distance < wall) & (self.z < base)
        self.add(Body("intrusion", x, y, direction), inside, strength * self.texture(0.12))

    def add_dyke(self, direction: mp.Direction) -> None:
        x, y = self.random.uniform(0.2, 0.8, 2) * self.side
        strike, lean, width, strength = self.random.uniform(
            [0, -0.3, 80, 1.2], [180, 0.3, 200, 2.5]
        )
        inside = np.abs(self.across(x, y, strike) - lean * (self.z - 500)) < width / 2
        self.add(Body("dyke", x, y, direction), inside, strength)

    def bury(self, shallowest: float, deepest: float) -> None:
        """Replace the rock above an uneven surface with cover that is not magnetic."""
        surface = self.relief(2500)
        surface = shallowest + (deepest - shallowest) * (surface - surface.min()) / np.ptp(surface)
        below = (DEPTHS[1:, None, None] - surface) / np.diff(DEPTHS)[:, None, None]
        self.strength *= below.clip(0, 1)

    def survey(self, noise: float = 1) -> Ground:
        directions = [self.earth, *(body.direction for body in self.bodies)]
        tmi = sum(
            self._anomaly(self.strength * (self.units == number), direction, self.earth)
            for number, direction in enumerate(directions)
        )
        down = mp.Direction(90, 0)
        mapped = (self.z.ravel() > MAPPED[0]) & (self.z.ravel() < MAPPED[1])
        return Ground(
            mp.Grid(tmi + self.random.normal(0, noise, tmi.shape), dx=CELL, dy=CELL),
            self._anomaly(self.strength, down, down),
            _on_nodes(self.strength[mapped].mean(axis=0)),
            _on_nodes(self.units[mapped][1]),
            self.bodies,
        )

    def _anomaly(self, rock: np.ndarray, own: mp.Direction, earth: mp.Direction) -> np.ndarray:
        return _on_nodes(_layers(rock, DEPTHS, CELL / 2, own, earth))


def _on_nodes(values: np.ndarray) -> np.ndarray:
    return values[2 * MARGIN : -2 * MARGIN : 2, 2 * MARGIN : -2 * MARGIN : 2]


def covered_belt(seed: int, earth: mp.Direction, nodes: int = 192) -> Ground:
    """Four intrusions and three dykes in folded beds, under 80 to 380 m of cover.

    Half of the intrusions are remanent in any direction, and so is one dyke.
    """
    block = Block(nodes, earth, random := np.random.default_rng(seed))
    block.strength += 0.06 * block.texture(0.6)
    block.add_folded_beds(0.4)
    for number, corner in enumerate(random.permutation([(1, 1), (1, 3), (3, 1), (3, 3)])):
        x, y = block.side * (corner / 4 + random.uniform(-0.06, 0.06, 2))
        radius = block.side * random.uniform(0.06, 0.13)
        block.add_intrusion(x, y, radius, any_direction(random) if number % 2 else earth)
    for number in range(3):
        block.add_dyke(earth if number else any_direction(random))
    block.bury(80, 380)
    return block.survey()


def intrusive_field(seed: int, earth: mp.Direction, nodes: int = 176) -> Ground:
    """Eight intrusions that may touch, under 120 to 280 m of cover. Half are remanent."""
    block = Block(nodes, earth, random := np.random.default_rng(seed))
    block.strength += 0.08 * block.texture(0.6)
    places: list[complex] = []
    while len(places) < 8:
        place = complex(*random.uniform(0.17, 0.83, 2))
        if all(abs(place - other) > 0.2 for other in places):
            places.append(place)
    for number, place in enumerate(block.side * np.array(places)):
        radius = block.side * random.uniform(0.045, 0.115)
        direction = any_direction(random) if number % 2 else earth
        block.add_intrusion(place.real, place.imag, radius, direction)
    block.bury(120, 280)
    return block.survey()


def scores(ground: Ground, strength: np.ndarray, vectors: np.ndarray) -> dict[str, float]:
    """How a map of strength in A/m, and one of unit vectors (rows, columns, 3), match the truth."""
    truth = np.array([np.zeros(3), *(unit(body.direction) for body in ground.bodies)])[ground.units]
    # A node with no direction counts as 90 degrees wrong.
    errors = np.degrees(np.arccos(np.nan_to_num((vectors * truth).sum(axis=-1)).clip(-1, 1)))
    kinds = np.array(["host", *(body.kind for body in ground.bodies)])[ground.units]
    found = {"correlation": np.corrcoef(strength.ravel(), ground.strength.ravel())[0, 1]}
    for kind in sorted({body.kind for body in ground.bodies}, reverse=True):
        inside = kinds == kind
        found[f"{kind} strength"] = strength[inside].mean() / ground.strength[inside].mean()
        found[f"{kind} direction"] = np.median(errors[inside])
    return found


def model_scores(ground: Ground, model: Any) -> dict[str, float]:
    """The scores of a result of invert_magnetization in a field of INTENSITY."""
    down, turn = np.radians([model.inclination.values, model.declination.values])
    vectors = np.dstack([np.cos(down) * np.sin(turn), np.cos(down) * np.cos(turn), np.sin(down)])
    found = scores(ground, AMPERES_PER_SI * model.susceptibility.values, vectors)
    return found | {"pole error": np.std(model.pole.values - ground.pole) / ground.pole.std()}


def made_induced(grid: mp.Grid, earth: mp.Direction, top: float, base: float) -> mp.Grid:
    """A survey's pattern of rock with no remanence: its apparent susceptibility, as a slab.

    The result has no coordinate system, and noise of a two-hundredth of its spread.
    """
    rock = np.nan_to_num(mp.pole_dip(grid).values).clip(0) / (200 * np.pi)
    rock = np.pad(rock, 2 * MARGIN, "linear_ramp")
    layer = _layers(rock[None], np.array([top, base]), grid.dx, earth, earth)
    tmi = layer[2 * MARGIN : -2 * MARGIN, 2 * MARGIN : -2 * MARGIN]
    tmi += np.random.default_rng(0).normal(0, tmi.std() / 200, tmi.shape) + 0 * grid.values
    return mp.Grid(tmi, dx=grid.dx, dy=grid.dx)


def _layers(
    rock: np.ndarray, depths: np.ndarray, cell: float, own: mp.Direction, earth: mp.Direction
) -> np.ndarray:
    """The total-field anomaly in nT of periodic layers in A/m."""
    rows, columns = rock.shape[1:]
    wave = 2 * np.pi * (fft.rfftfreq(columns, cell) + 1j * fft.fftfreq(rows, cell)[:, None])
    heading = np.exp(1j * np.angle(wave))
    layers = -np.diff(np.exp(-depths[:, None, None] * np.abs(wave)), axis=0)
    spectrum = 200 * np.pi * (layers * fft.rfft2(rock)).sum(axis=0)
    for east, north, down in (unit(own), unit(earth)):
        spectrum *= down + 1j * (east * heading.real + north * heading.imag)
    return fft.irfft2(spectrum, (rows, columns))


def rough_ground(seed: int, earth: mp.Direction, nodes: int = 160) -> mp.Grid:
    """Induced rock that varies at all scales, and folded beds, under 120 to 200 m of cover."""
    block = Block(nodes, earth, np.random.default_rng(seed))
    block.strength += 0.25 * block.texture(0.7)
    block.add_folded_beds(0.15)
    block.bury(120, 200)
    return block.survey().tmi


def busiest_windows(grid: mp.Grid, count: int) -> list[tuple[float, float, float]]:
    """Windows 32 cells wide on the highest peaks of the analytic signal, whatever their shape."""
    signal = ndimage.gaussian_filter(np.nan_to_num(mp.analytic_signal(grid).values), 2)
    peaks = np.argwhere(signal == ndimage.maximum_filter(signal, 25))
    peaks = peaks[np.minimum(peaks, signal.shape - peaks).min(axis=1) > 16]
    peaks = peaks[np.argsort(-signal[tuple(peaks.T)])][:count]
    return [(*grid.position(column, row), 16 * grid.dx) for row, column in peaks]
