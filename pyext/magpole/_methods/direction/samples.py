"""The few hundred nodes of a window that a fit uses, and the weights that make their errors white.

They are single nodes, and not means over blocks, so that a model's value there is exact.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._core import prisms as core
from .background import Background
from .body import Shape
from .window import Window

ALL = slice(None)
FEWEST = 30
# Away from the body, the distance between samples grows by this share of their distance from it.
GROWTH = 0.3
# No sample is trusted to less than this share of the anomaly, from peak to trough. Without it,
# a smooth grid gives all the weight to short waves, in which real bodies are least like the model.
FLOOR = 0.015


class Samples:
    """Nodes of a window, closest together over a body. `values` are in nT."""

    def __init__(
        self, window: Window, values: np.ndarray, body: Shape, across: int, ground: Background
    ) -> None:
        """`values` are those of the window's nodes. About `across` nodes span the anomaly."""
        self.window, self.ground = window, ground
        (xs, ys), frame = window.axes, window.site.frame
        reach = min(body.half_width(body.decay_length), window.half_width)
        row, column = np.meshgrid(
            _chosen(ys, frame.dy, body.y, reach, across),
            _chosen(xs, frame.dx, body.x, reach, across),
            indexing="ij",
        )
        valid = ~np.isnan(values[row, column])
        row, column = row[valid], column[valid]
        self.x, self.y, self.values = xs[column], ys[row], values[row, column].astype(float)
        self.nodes = row + window.nodes[0].start, column + window.nodes[1].start

    @cached_property
    def surfaces(self) -> np.ndarray:
        """Three columns that span the planes, and three more for the quadrics."""
        x, y = ((v - v.mean()) / self.window.half_width for v in (self.x, self.y))
        return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])

    def without_plane(self, values: np.ndarray, chosen: np.ndarray | slice = ALL) -> np.ndarray:
        """The values at the chosen samples, less their own plane."""
        planes, values = self.surfaces[chosen, :3], values[chosen]
        return values - planes @ np.linalg.lstsq(planes, values, rcond=None)[0]

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix that removes any plane, and makes the background white, with unit variance."""
        from scipy.linalg import lapack

        covariance = self.ground.covariance(*self.nodes)
        floor = (FLOOR * np.ptp(self.without_plane(self.values))) ** 2
        covariance[np.diag_indices_from(covariance)] += floor + 1e-9 * covariance[0, 0] + 1e-20
        inverse = lapack.dtrtri(np.linalg.cholesky(covariance), lower=1)[0]
        planes = np.linalg.qr(inverse @ self.surfaces[:, :3])[0]
        return inverse - planes @ (planes.T @ inverse)

    @cached_property
    def data(self) -> np.ndarray:
        """The whitened values."""
        return self.whitening @ (self.values - self.values.mean())

    def linearized(self, prism: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """Whitened derivatives of a prism's field: three rows by moment, and seven by shape."""
        rows, field = np.empty((11, self.x.size)), self.window.site.field
        core.linearize(prism[None], field, moment, self.x, self.y, rows[None, :3], rows[None, 3:])
        return rows[:-1] @ self.whitening.T

    def kernels(self, prisms: np.ndarray) -> np.ndarray:
        """Whitened fields for 1 A m² along each axis, as (prisms, 3, samples)."""
        rows = np.empty((len(prisms), 3, self.x.size))
        core.linearize(prisms, self.window.site.field, np.zeros(3), self.x, self.y, rows)
        return (rows.reshape(-1, self.x.size) @ self.whitening.T).reshape(rows.shape)


def _chosen(axis: np.ndarray, step: float, centre: float, reach: float, across: int) -> np.ndarray:
    """Indices along one axis."""
    if not axis.size:
        return np.empty(0, int)
    middle = min(max(round((centre - axis[0]) / step), 0), axis.size - 1)
    offsets = [0.0]
    while offsets[-1] < axis.size:
        gap = 2 * reach / across + GROWTH * max(offsets[-1] * step - reach, 0)
        offsets.append(offsets[-1] + max(1, gap / step))
    indices = np.rint(middle + np.outer([-1, 1], offsets)).astype(int)
    return np.unique(indices.clip(0, axis.size - 1))
