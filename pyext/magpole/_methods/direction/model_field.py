"""A fitted body's field on the grid's nodes, at a cost that does not grow with its size."""

from __future__ import annotations

import math

import numpy as np

from .body import Body
from .window import Site, Window, fade

# A field is followed out to this many times the body's depth, where it is 0.03 % of its peak.
REACH = 14.0
# It is computed at this many points for each distance from the body, and interpolated between.
# The error must stay under the weakest anomaly that scan lists, or it is listed as one.
POINTS_PER_DISTANCE = 6.0


class ModelField:
    """The field along a unit vector, fading smoothly to 0 at the edge of `window`."""

    def __init__(self, site: Site, body: Body, along: np.ndarray) -> None:
        from scipy.interpolate import RectBivariateSpline

        self.body, shape = body, body.shape
        self.window = Window(site, shape.x, shape.y, 2 * shape.length + REACH * shape.depth)
        reach = 1.5 * shape.half_width(0)
        x, y = (
            _thinned(axis, step, centre - reach, centre + reach, max(shape.top, reach / 8))
            for axis, step, centre in zip(
                self.window.axes, (site.frame.dx, site.frame.dy), (shape.x, shape.y), strict=True
            )
        )
        fade_x, fade_y = (
            fade(3 * np.abs(offsets) / self.window.half_width - 2)
            for offsets in (x - shape.x, y - shape.y)
        )
        values = body.anomaly(x, y[:, None], along) * fade_x * fade_y[:, None]
        self._spline = RectBivariateSpline(y, x, values)

    def on(self, window: Window) -> np.ndarray:
        """The field at a window's nodes."""
        x, y = self.window.site.axes(window.nodes)
        return self._spline(y, x) if x.size and y.size else np.zeros((y.size, x.size))

    def add_to(self, values: np.ndarray, sign: int = 1) -> None:
        """Add it to an array of the whole grid."""
        values[self.window.nodes] += sign * self.on(self.window)


def _thinned(axis: np.ndarray, step: float, low: float, high: float, top: float) -> np.ndarray:
    """Nodes of an axis, the sparser the farther from a body that lies between low and high."""
    first, last = (axis[0], axis[-1]) if axis.size else (0.0, 0.0)
    points = [first]
    while points[-1] < last or len(points) < 4:
        distance = math.hypot(top, max(low - points[-1], points[-1] - high, 0))
        points.append(points[-1] + step * max(1, int(distance / POINTS_PER_DISTANCE / step)))
    return np.array(points)
