"""The body that is fitted to an anomaly: one upright prism, and cells that add to its shape."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._core import prisms as core

DOWN = np.array([0.0, 0.0, 1.0])
# Cells cover a prism and a rim of this share of its size. None is narrower than this many tops.
RIM, MIN_SIDE = 0.2, 0.4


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

    @classmethod
    def around(
        cls, places: np.ndarray, weights: np.ndarray, own: np.ndarray, top: float, thickness: float
    ) -> Shape:
        """The prism with the centroid and second moments of parts at these places (2, parts).

        `own` is the parts' mean second moment about their own centres.
        """
        x, y = np.average(places, axis=1, weights=weights).tolist()
        variances, axes = np.linalg.eigh(np.cov(places, aweights=weights, ddof=0) + own)
        width, length = np.sqrt(12 * variances.clip(1e-12)).tolist()
        return cls(x, y, top, width, length, thickness, math.atan2(*axes[:, 1]))

    @property
    def parameters(self) -> np.ndarray:
        """As the core takes them: the four sizes are logarithms."""
        sizes = map(math.log, (self.top, self.width, self.length, self.thickness))
        return np.array([self.x, self.y, *sizes, self.strike])

    @property
    def depth(self) -> float:
        return self.top + self.thickness / 2

    @property
    def decay_length(self) -> float:
        """The distance over which the anomaly fades beyond the body; a deep root adds little."""
        return min(self.depth, 1.5 * self.top + min(self.width, self.length) / 8)

    @property
    def radius(self) -> float:
        """Half the width of the anomaly's strong part."""
        return math.hypot(max(self.width, self.length) / 2, self.decay_length)

    @property
    def elongation(self) -> float:
        """Length over width, as far as the anomaly shows them: it hides what is under its depth."""
        return max(self.length, self.top / 2) / max(self.width, self.top / 2)

    def half_width(self, margin: float) -> float:
        """That of the square, along the grid's axes, which holds the body and this margin."""
        cos, sin = abs(math.cos(self.strike)), abs(math.sin(self.strike))
        sides = self.length * cos + self.width * sin, self.length * sin + self.width * cos
        return max(sides) / 2 + margin

    def distance(self, x: np.ndarray | float, y: np.ndarray | float) -> np.ndarray:
        """From the outline in plan; 0 inside it."""
        cos, sin = math.cos(self.strike), math.sin(self.strike)
        across = np.abs(cos * (x - self.x) - sin * (y - self.y)) - self.width / 2
        along = np.abs(sin * (x - self.x) + cos * (y - self.y)) - self.length / 2
        return np.hypot(np.maximum(across, 0), np.maximum(along, 0))

    def lattice(self, across: int, along: int) -> np.ndarray:
        """The x and y of the centres of so many equal parts of the outline."""
        u, v = np.meshgrid(*((np.arange(n) + 0.5) / n - 0.5 for n in (across, along)))
        places = (u * self.width + 1j * v * self.length).ravel() * np.exp(-1j * self.strike)
        return np.array([self.x + places.real, self.y + places.imag])

    def cells(self, count: int) -> np.ndarray:
        """About `count` columns through this prism and its rim, as rows for the core."""
        width, length = (size * (1 + 2 * RIM) + self.top for size in (self.width, self.length))
        side = max(math.sqrt(width * length / count), MIN_SIDE * self.top)
        across, along = (min(max(round(size / side), 2), 20) for size in (width, length))
        places = replace(self, width=width, length=length).lattice(across, along)
        cell = replace(self, width=width / across, length=length / along)
        rows = np.tile([*cell.parameters, 0], (across * along, 1))
        rows[:, :2] = places.T
        return rows


@dataclass(frozen=True, eq=False)
class Body:
    """A prism and cells with one top, one base and one direction, a unit vector (x, y, down).

    `moments` are in A m²: the prism's, and then each cell's.
    """

    prism: Shape
    direction: np.ndarray
    moments: np.ndarray = field(default_factory=lambda: np.ones(1))
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 8)))

    @property
    def moment(self) -> float:
        return float(self.moments.sum())

    @property
    def prisms(self) -> np.ndarray:
        return np.vstack([[*self.prism.parameters, 0], self.cells])

    @cached_property
    def shape(self) -> Shape:
        """The one prism with the whole body's centre of moment, and its spread in plan."""
        prisms, weights = self.prisms, np.abs(self.moments)
        weights[0] += 1e-100
        weights /= weights.sum()
        width, length = np.exp(prisms[:, 3:5].T)
        cos, sin = np.cos(prisms[:, 6]), np.sin(prisms[:, 6])
        sides = np.array([[width * cos, -width * sin], [length * sin, length * cos]])
        own = np.einsum("sap,sbp,p->ab", sides, sides, weights) / 12
        return Shape.around(prisms[:, :2].T, weights, own, self.prism.top, self.prism.thickness)

    @property
    def unevenness(self) -> float:
        """The share of the moment that is in the cells."""
        return float(self.moments[1:].sum() / (abs(self.moment) + 1e-30))

    def anomaly(
        self, x: np.ndarray, y: np.ndarray, along: np.ndarray, height: float = 0
    ) -> np.ndarray:
        """The field along a unit vector, in nT; x and y are broadcast together."""
        out = np.zeros(np.broadcast_shapes(x.shape, y.shape))
        x, y = (np.broadcast_to(part, out.shape).ravel() for part in (x, y))
        prisms = lowered(self.prisms[self.moments != 0], height)
        prisms[:, -1] = np.log(np.abs(self.moments[self.moments != 0]))
        core.add_field(prisms, along, np.sign(self.moment) * self.direction, x, y, out.ravel())
        return out


def lowered(prisms: np.ndarray, height: float) -> np.ndarray:
    """Rows for the core, as seen from this many metres above the sensor."""
    rows = prisms.copy()
    rows[:, 2] = np.log(np.exp(rows[:, 2]) + height)
    return rows


def angle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between vectors along the last axis, in degrees."""
    sine = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.degrees(np.arctan2(sine, np.sum(first * second, axis=-1)))
