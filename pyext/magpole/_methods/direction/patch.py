"""One anomaly made ready for the published estimators, from the data alone.

Nothing here knows of the fitted body. The centre comes from the normalized source strength, and
the regional from the rim of the window.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._model.frame import Frame, Vector
from ..._model.grid import Grid
from ..._spectrum.fill import fill_nulls
from ..._spectrum.response import continuation, inverse_direction
from ..._spectrum.spectrum import prepare
from ..reduction.components import source_strength_of
from ..reduction.stable import DOWN
from .window import Window, fade

# Nodes from a patch's centre to its edge, and along a side of the padded square.
REACH, PADDED = 16, 96
# Keeps 1 / Θ finite at the magnetic equator; it is the square of the sine of 1.3 degrees.
DAMPING = 5e-4
# The centre needs less exactness, and more quiet.
CENTRE_DAMPING = 0.01
# The anomaly is where the source strength is above this share of its peak. For a dipole that is a
# disc whose radius is the depth.
STRONG = 0.25
# A patch reaches this many depths beyond the anomaly, and its rim begins at this share of the way.
MARGIN, RIM = 2.5, 0.7
# Set so that a lone dipole keeps its tail, and a neighbour on the rim does not become one.
TAIL_DAMPING = 0.003


@dataclass(frozen=True)
class Centre:
    """An anomaly's place, its apparent depth, and the half-width of its strong part, in metres."""

    x: float
    y: float
    depth: float
    extent: float


def find_centre(window: Window, values: np.ndarray, magnetization: Vector = DOWN) -> Centre:
    """The centroid of the strongest patch of normalized source strength.

    That map leans a little with the magnetization of a wide body, unless the direction is given.
    """
    from scipy import ndimage

    site, (xs, ys) = window.site, window.axes
    height = max(site.cell, window.half_width / 16)
    spectrum = prepare(Grid(values, dx=site.frame.dx, dy=site.frame.dy), None, "edge")
    downward = inverse_direction(tuple(site.field), CENTRE_DAMPING) * continuation(height)
    downward *= inverse_direction(magnetization, CENTRE_DAMPING)
    strength = np.nan_to_num(source_strength_of(spectrum, downward))
    # The extension of the window disturbs its edges.
    strength *= np.outer(
        *(1 - fade(np.minimum(a - a[0], a[-1] - a) / (3 * height)) for a in (ys, xs))
    )
    excess = np.maximum(strength - STRONG * strength.max(), 0) + 1e-300
    labels = ndimage.label(strength >= STRONG / 2 * strength.max())[0]
    strong = strength >= STRONG * strength.max()
    main = strong & (labels == labels.flat[strength.argmax()])
    row, column = ndimage.center_of_mass(np.sqrt(excess) * main)
    x, y = xs[0] + column * site.frame.dx, ys[0] + row * site.frame.dy
    radius = math.sqrt(main.sum() * site.frame.dx * site.frame.dy / math.pi)
    extent = np.maximum(np.abs(xs - x), np.abs(ys - y)[:, None])[strong].max()
    return Centre(x, y, max(radius - height, site.cell), float(extent))


class Patch:
    """The anomaly on square cells that run to true east and north, with a node on its centre.

    `further` continues it upward by that many more cells, and `share` narrows it. `filled` holds
    the window's own nodes, without the regional and with no nulls. `roughness` is the RMS of the
    ground on the window's rim, in nT.
    """

    def __init__(
        self,
        window: Window,
        values: np.ndarray,
        centre: Centre,
        noise: float,
        further: float = 0,
        share: float = 1,
    ) -> None:
        from scipy import fft, ndimage

        self.site, self.centre, frame = window.site, centre, window.site.frame
        self.step = share * min(window.half_width, centre.extent + MARGIN * centre.depth) / REACH
        self.frame = Frame(self.step, self.step)
        bearing = math.radians(frame.true_bearing)
        cos, sin = math.cos(bearing), math.sin(bearing)
        self.field = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ self.site.field
        # Offsets in the order of a transform, so that the centre is node (0, 0).
        east = np.fft.fftfreq(PADDED) * PADDED * self.step
        north = east[:, None]
        x, y = cos * east - sin * north, sin * east + cos * north

        xs, ys = window.axes[0] - centre.x, window.axes[1] - centre.y
        tail, left, self.roughness = separated(window, values, centre)
        self.filled = left + _far_fields(xs, ys[:, None], centre.depth) @ tail
        self.noise_share = noise / (float(np.nanmax(values) - np.nanmin(values)) + 1e-30)
        # What the tail leaves fades out beyond the window, so that the padding has no step.
        nodes = np.array([(y - ys[0]) / frame.dy, (x - xs[0]) / frame.dx])
        outside = np.hypot(x - x.clip(*xs[[0, -1]]), y - y.clip(*ys[[0, -1]]))
        deviations = [0.4 * self.step / size for size in (frame.dy, frame.dx)]
        left = ndimage.gaussian_filter(left, deviations, mode="nearest")
        padded = ndimage.map_coordinates(left, nodes, mode="nearest") * fade(
            outside / (8 * self.step)
        )
        ends = fade(4 * np.abs(east) / np.abs(east).max() - 3)
        padded = np.outer(ends, ends) * (padded + _far_fields(x, y, centre.depth) @ tail)

        self.kx = 2 * np.pi * np.fft.fftfreq(PADDED, self.step)
        self.ky = self.kx[:, None]
        self.k = np.hypot(self.kx, self.ky)
        # Continuing upward keeps the direction, and quiets noise and what the cells are too coarse
        # for. It also hides stacked magnetizations, so it goes no higher than those need.
        self.height = self.step * (min(max(0.25, 150 * self.noise_share), 1.5) + further)
        self.spectrum = fft.fft2(padded) * np.exp(-self.height * self.k)
        self.spectrum[0, 0] = self.spectrum[PADDED // 2] = self.spectrum[:, PADDED // 2] = 0
        self._inner = np.arange(-REACH, REACH + 1)

    @cached_property
    def unit_k(self) -> tuple[np.ndarray, np.ndarray]:
        k = np.where(self.k > 0, self.k, 1)
        return self.kx / k, self.ky / k

    @cached_property
    def down(self) -> np.ndarray:
        """The spectrum of the field's downward component."""
        return self.spectrum * self.inverse_factor(self.field)

    def factor(self, vector: np.ndarray) -> np.ndarray:
        """Θ of a unit vector (east, north, down)."""
        return vector[2] + 1j * (vector[0] * self.unit_k[0] + vector[1] * self.unit_k[1])

    def inverse_factor(self, vector: np.ndarray) -> np.ndarray:
        factor = self.factor(vector)
        return factor.conj() / (np.abs(factor) ** 2 + DAMPING)

    def image(self, spectra: np.ndarray) -> np.ndarray:
        """The patch's own nodes of each spectrum's inverse transform, as complex numbers."""
        from scipy import fft

        return fft.ifft(fft.ifft(spectra)[..., self._inner], axis=-2)[..., self._inner, :]

    def grid(self, values: np.ndarray) -> Grid:
        """An image on the map."""
        site, source = self.site, self.site.grid
        dx, dy = self.step * source.dx / site.frame.dx, self.step * source.dy / site.frame.dy
        x, y = site.position(self.centre.x, self.centre.y)
        centred = Grid(
            values, x, y, dx, dy, source.rotation + site.frame.true_bearing, source.crs,
            metres_per_unit=source.metres_per_unit, unit=source.unit,
        )  # fmt: skip
        x0, y0 = centred.position(-REACH, -REACH)
        return replace(centred, x0=x0, y0=y0)


def separated(
    window: Window, values: np.ndarray, centre: Centre
) -> tuple[np.ndarray, np.ndarray, float]:
    """The weights of the anomaly's tail, what it and a plane leave, and that RMS on the rim.

    The tail and the plane are both fitted on the rim, since a plane alone would take part of the
    tail with it. Nulls are filled.
    """
    xs, ys = window.axes[0] - centre.x, window.axes[1] - centre.y
    x, y = np.meshgrid(xs, ys)
    far = _far_fields(x, y, centre.depth)
    distance = np.hypot(x / np.abs(xs).max(), y / np.abs(ys).max())
    valid = ~np.isnan(values)
    rim = valid & (distance >= np.quantile(distance[valid], RIM**2))
    terms = np.dstack([far, np.ones_like(x), x / np.ptp(xs), y / np.ptp(ys)])
    level = float(values[rim].mean())
    # The tail is damped, so that the rim's own rock does not make it stronger than the anomaly.
    share = np.std(values[rim]) / (np.nanstd(values) + 1e-30)
    damping = np.eye(5, 8) * TAIL_DAMPING * share * math.sqrt(rim.sum())
    trust = np.ones(rim.sum())
    # Huber's weights keep a neighbour on one side from tilting the plane.
    for _ in range(5):
        system = np.vstack([terms[rim] * trust[:, None], damping])
        target = np.append((values[rim] - level) * trust, np.zeros(5))
        weights = np.linalg.lstsq(system, target, rcond=None)[0]
        misfit = np.abs(values[rim] - level - terms[rim] @ weights) + 1e-30
        trust = np.sqrt(np.minimum(2 * np.median(misfit) / misfit, 1))
    left = values - level - terms @ weights
    fill_nulls(left, abs((xs[1] - xs[0]) / (ys[1] - ys[0])))
    return weights[:5], left, float(np.std(left[rim]))


def _far_fields(x: np.ndarray, y: np.ndarray, depth: float) -> np.ndarray:
    """The five harmonic fields that fall as the cube of distance, whatever the magnetization."""
    x, y = np.broadcast_arrays(x / depth, y / depth)
    squared = x * x + y * y + 1
    return np.dstack([x, y, x * y, x * x - y * y, 1 - squared / 3]) / squared[..., None] ** 2.5
