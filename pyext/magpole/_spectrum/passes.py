"""The padded two-dimensional transform as one-dimensional passes over small blocks.

Extending the columns commutes with transforming the rows. So only the grid's own rows are ever
transformed, and the padded rows exist for one narrow strip at a time, in the cache:

    rows --forward_rows--> half spectrum --forward_columns--> strip of the spectrum
    rows <--inverse_rows-- half spectrum <--inverse_columns-- (times a response)
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._core import extend
from .._model.frame import Frame
from .prep import Extension
from .response import Response
from .trend import Plane


@dataclass(frozen=True)
class Axis:
    """One axis: its nodes, its length when extended, the taper and the wavenumbers.

    Grids and tiles of one size share their axes, so the arrays are for reading only.
    """

    nodes: int
    length: int
    taper: np.ndarray
    wavenumbers: np.ndarray

    @classmethod
    @lru_cache(maxsize=4)
    def padded(cls, nodes: int, step: float, pad: float, dtype: np.dtype, *, half: bool) -> Axis:
        from scipy import fft

        width = 0 if pad == 0 or nodes == 1 else max(1, round(pad * nodes))
        # Both axes take lengths that suit a real transform, so a transposed grid pads alike.
        length = fft.next_fast_len(nodes + 2 * width, real=True) if width else nodes
        taper = 0.5 + 0.5 * np.cos(np.pi * np.arange(1, width + 1) / (width + 1))
        wavenumbers = 2 * np.pi * (np.fft.rfftfreq if half else np.fft.fftfreq)(length, step)
        taper, wavenumbers = taper.astype(dtype), wavenumbers.astype(dtype)
        taper.flags.writeable = wavenumbers.flags.writeable = False
        return cls(nodes, length, taper, wavenumbers)


class Passes:
    """The passes for grids of one shape and type. It holds no data."""

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: np.dtype,
        frame: Frame,
        pad: float,
        extension: Extension,
    ) -> None:
        self.real = np.dtype(dtype)
        self.complex = np.result_type(dtype, np.complex64)
        self.x = Axis.padded(shape[1], frame.dx, pad, dtype, half=True)
        self.y = Axis.padded(shape[0], frame.dy, pad, dtype, half=False)
        self.odd = extension == "odd"

    def forward_rows(self, rows: np.ndarray, first_row: int, trend: Plane) -> np.ndarray:
        """Remove the trend from whole rows, extend them and transform them."""
        from scipy import fft

        lines = np.empty((rows.shape[0], self.x.length), self.real)
        (-trend).add(rows, lines, first_row)
        extend.extend_rows(lines, self.x.nodes, self.x.taper, self.odd)
        return fft.rfft(lines, axis=1)

    def forward_columns(self, half: np.ndarray, columns: slice) -> np.ndarray:
        """Extend and transform whole columns of a half spectrum."""
        from scipy import fft

        strip = np.empty((self.y.length, columns.stop - columns.start), self.complex)
        extend.extend_columns(
            half.view(self.real), 2 * columns.start, self.y.taper, self.odd, strip.view(self.real)
        )
        return fft.fft(strip, axis=0, overwrite_x=True)

    def inverse_columns(self, strip: np.ndarray, kx: np.ndarray, response: Response) -> np.ndarray:
        """Filter a strip of the spectrum, transform it back and keep the grid's own rows."""
        from scipy import fft

        # The Nyquist row stands for both signs of ky; with one alone, north is not south's
        # mirror image. The inverse real transform does the same for kx.
        nyquist = -1 if self.y.length % 2 else self.y.length // 2
        product = np.empty_like(strip)
        response.apply(strip, product, kx, self.y.wavenumbers, nyquist)
        return fft.ifft(product, axis=0, overwrite_x=True)[: self.y.nodes]

    def filter_rows(self, half: np.ndarray, response: Response) -> np.ndarray:
        """Apply a response that does not vary with ky, and so needs no pass over the columns."""
        if not response.factors:
            return half
        product, ky = np.empty(half.shape, self.complex), np.zeros(len(half), self.real)
        response.apply(np.ascontiguousarray(half), product, self.x.wavenumbers, ky)
        return product

    def inverse_rows(self, half: np.ndarray, first_row: int, trend: Plane) -> np.ndarray:
        """Transform rows back, keep the grid's own columns and add a trend."""
        from scipy import fft

        rows = np.empty((half.shape[0], self.x.nodes), self.real)
        trend.add(fft.irfft(half, self.x.length, axis=1), rows, first_row)
        return rows
