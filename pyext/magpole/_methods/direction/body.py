"""The body that is fitted to an anomaly: one upright prism, and cells that change its shape."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..._core import prisms as core

DOWN = np.array([0.0, 0.0, 1.0])
# The cells cover the prism and a rim of this share of its size, with about this many in a layer.
RIM, CELLS = 0.25, 56


@dataclass(frozen=True)
class Shape:
    """An upright prism, in metres from a site. The strike is in radians from the y axis."""

    x: float
    y: float
    top: float
    width: float
    length: float
    thickness: float
    strike: float = 0.0

    @classmethod
    def of(cls, parameters: np.ndarray) -> Shape:
        x, y, strike = parameters[[0, 1, 6]].tolist()
        top, width, length, thickness = np.exp(parameters[2:6]).tolist()
        return cls(x, y, top, width, length, thickness, strike)

    @property
    def parameters(self) -> np.ndarray:
        """As the core takes them: the four sizes are logarithms."""
        sizes = np.log([self.top, self.width, self.length, self.thickness])
        return np.array([self.x, self.y, *sizes, self.strike])

    @property
    def depth(self) -> float:
        return self.top + self.thickness / 2

    @property
    def decay_length(self) -> float:
        """The distance over which the anomaly fades beyond the body; a deep root adds little."""
        return min(self.depth, 1.5 * self.top + self.width / 8)

    @property
    def radius(self) -> float:
        """Half the width of the anomaly's strong part."""
        return math.hypot(self.length / 2, self.decay_length)

    @property
    def elongation(self) -> float:
        """Length over width, as far as the anomaly shows them: it hides what is under its depth."""
        return max(self.length, self.top / 2) / max(self.width, self.top / 2)

    def lengthwise(self) -> Shape:
        """The same prism, with its strike along its longer side."""
        if self.length >= self.width:
            return self
        return replace(self, width=self.length, length=self.width, strike=self.strike + math.pi / 2)

    def half_width(self, margin: float) -> float:
        """That of the square, along the grid's axes, which holds the body and this margin."""
        cos, sin = abs(math.cos(self.strike)), abs(math.sin(self.strike))
        return (self.length * max(cos, sin) + self.width * min(cos, sin)) / 2 + margin

    def distance(self, x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
        """From the outline in plan; 0 inside it."""
        cos, sin = math.cos(self.strike), math.sin(self.strike)
        across = np.abs(cos * (x - self.x) - sin * (y - self.y)) - self.width / 2
        along = np.abs(sin * (x - self.x) + cos * (y - self.y)) - self.length / 2
        return np.hypot(np.maximum(across, 0), np.maximum(along, 0))

    def cells(self) -> np.ndarray:
        """Two layers of small prisms through the body and its rim, as rows for the core."""
        width, length = (size * (1 + 2 * RIM) + self.top / 2 for size in (self.width, self.length))
        upper = min(self.thickness / 2, self.decay_length)
        depths = self.top, self.top + upper, self.top + self.thickness
        return lattice(replace(self, width=width, length=length), CELLS, depths)


def lattice(area: Shape, count: int, depths: tuple[float, ...]) -> np.ndarray:
    """About `count` cells over a prism's outline, in each layer between the depths."""
    side = max(math.sqrt(area.width * area.length / count), depths[0] / 2)
    across = min(max(round(area.width / side), 3), count // 3)
    along = min(max(round(area.length / side), 3), count // 3)
    u, v = np.meshgrid(*((np.arange(n) + 0.5) / n - 0.5 for n in (across, along)))
    places = (u * area.width + 1j * v * area.length).ravel() * np.exp(-1j * area.strike)
    cell = replace(area, width=area.width / across, length=area.length / along)
    layers = []
    for top, base in pairwise(depths):
        layer = np.tile([*replace(cell, top=top, thickness=base - top).parameters, 0], (u.size, 1))
        layer[:, 0] += places.real
        layer[:, 1] += places.imag
        layers.append(layer)
    return np.vstack(layers)


@dataclass(frozen=True, eq=False)
class Body:
    """A prism and cells with one direction, a unit vector (x, y, down).

    `moments` are in A m²: the prism's, and then each cell's, which may be negative.
    """

    shape: Shape
    direction: np.ndarray
    moments: np.ndarray = field(default_factory=lambda: np.ones(1))
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 8)))

    @property
    def moment(self) -> float:
        return float(self.moments.sum())

    @property
    def prisms(self) -> np.ndarray:
        return np.vstack([[*self.shape.parameters, 0], self.cells])

    @property
    def centre(self) -> tuple[float, float]:
        """That of the moment in plan, or the prism's if the cells nearly cancel it."""
        if self.moments[0] * self.moment <= 0.25 * self.moments[0] ** 2:
            return self.shape.x, self.shape.y
        x, y = self.moments @ self.prisms[:, :2] / self.moment
        return float(x), float(y)

    def anomaly(self, x: np.ndarray, y: np.ndarray, along: np.ndarray) -> np.ndarray:
        """The field along a unit vector, in nT; x and y are broadcast together."""
        out = np.zeros(np.broadcast_shapes(x.shape, y.shape))
        x, y = (np.broadcast_to(part, out.shape).ravel() for part in (x, y))
        prisms = self.prisms
        prisms[:, -1] = np.log(np.abs(self.moments) + 1e-300)
        for sign in (1, -1):
            chosen = prisms[sign * self.moments > 0]
            core.add_field(chosen, along, sign * self.direction, x, y, out.ravel())
        return out


def angle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between vectors along the last axis, in degrees."""
    sine = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.degrees(np.arctan2(sine, np.sum(first * second, axis=-1)))
