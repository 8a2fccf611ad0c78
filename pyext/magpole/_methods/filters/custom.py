"""A wavenumber filter that the user supplies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._model.errors import MagpoleError
from ..._model.frame import Frame
from ..._model.grid import Data, Grid, Profile, derived, field_unit
from ..._model.history import Entry
from ..._model.work import Progress
from ..._spectrum.prep import DEFAULT_PREP, Prep
from ..._spectrum.response import Response
from ..._spectrum.spectrum import prepare

Gain = Callable[[np.ndarray, np.ndarray], Any]

# Wavenumbers in radians a metre, far below those of any survey, at which slopes are measured.
NEAR_ZERO = np.array([1e-13, 2e-13])


def wavenumber_filter(
    grid: Data,
    response: Gain,
    *,
    unit: str | None = None,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Apply a wavenumber filter of your own, with the same preparation as every other filter.

    The regional trend is removed, nulls are filled, and the grid is extended and tapered. After
    the filter, the trend is added back, multiplied by the response at zero wavenumber. If the
    response is not finite there, the trend is not added back.

    Parameters
    ----------
    response
        A function of two arrays, the east and the north wavenumber in radians per metre. It
        returns the gain, which may be complex. The sign convention is NumPy's, so the derivative
        toward east is ``1j * k_east``. On a profile, the first wavenumber is along the line and
        the second is zero.
    unit
        Unit of the result. By default it is the unit of the input.

    Returns
    -------
    filtered
        The filtered values, on the nodes of the input.

    References
    ----------
    Blakely (1995)

    Examples
    --------
    Upward continuation by 250 m doubles the distance to the dipole.

    >>> higher = mp.wavenumber_filter(rtp, lambda kx, ky: np.exp(-250 * np.hypot(kx, ky)))
    >>> round(np.max(rtp)), round(np.max(higher))
    (128, 16)
    """
    if not callable(response):
        raise MagpoleError(
            "response must be a function of the east and north wavenumbers, "
            "such as lambda kx, ky: np.exp(-100 * np.hypot(kx, ky))"
        )
    spectrum = prepare(grid, prep)
    values = spectrum.filter(_response_of(response, grid, spectrum.frame), progress=progress)
    parameters = {
        "response": getattr(response, "__name__", "function"),
        **vars(prep or DEFAULT_PREP),
    }
    entry = Entry("wavenumber_filter", {k: v for k, v in parameters.items() if v is not None})
    result = derived(grid, values, field_unit(grid) if unit is None else unit)
    return replace(result, history=(*grid.history, entry))


@dataclass(frozen=True, kw_only=True)
class _UserResponse(Response):
    """`axes` holds the unit vectors toward east and north, in the grid's own axes."""

    function: Gain
    axes: np.ndarray = field(compare=False)

    def gain(self, kx: np.ndarray, ky: np.ndarray) -> np.ndarray:
        east, north = (x * kx.astype(float) + y * ky.astype(float) for x, y in self.axes)
        with np.errstate(divide="ignore", invalid="ignore"):
            gain = np.asarray(self.function(east, north))
        if gain.dtype.kind not in "biufc" or gain.shape not in ((), east.shape):
            raise MagpoleError("response must return one number for each pair of wavenumbers")
        return np.broadcast_to(gain, east.shape).astype(complex)

    def apply(
        self, source: np.ndarray, out: np.ndarray, kx: np.ndarray, ky: np.ndarray, nyquist: int = -1
    ) -> None:
        gain = self.gain(*np.meshgrid(kx, ky))
        gain[np.ix_(ky == 0, kx == 0)] = self.level_gain
        if nyquist >= 0:
            gain[nyquist] = (gain[nyquist] + self.gain(*np.meshgrid(kx, -ky[nyquist]))[0]) / 2
        if not np.isfinite(gain).all():
            raise MagpoleError("response must be finite at every wavenumber other than zero")
        np.multiply(source, gain, out=out, casting="same_kind")


def _response_of(function: Gain, data: Grid | Profile, frame: Frame) -> Response:
    is_map = isinstance(data, Grid)
    axes = np.array([frame.map_axis("east"), frame.map_axis("north")] if is_map else np.eye(2))
    response = _UserResponse(function=function, axes=axes, varies_with_ky=True)
    kx, ky = np.meshgrid(*[np.geomspace(0.01, 3, 7) / frame.dx] * 2)
    ky = ky * np.where(np.arange(7) % 2, 1, -1)[:, None] * is_map
    forward, backward = response.gain(kx, ky), response.gain(-kx, -ky)
    if np.isfinite(forward).all() and not np.allclose(forward, backward.conj(), 1e-6, 0):
        raise MagpoleError(
            "the response at -k must be the complex conjugate of that at k, or the result is not "
            "real; a horizontal derivative is 1j * k, for example"
        )
    level = response.gain(np.zeros(1), np.zeros(1))[0]
    # A horizontal derivative turns the trend's slope into a constant.
    slopes = []
    for kx, ky in ((NEAR_ZERO, 0 * NEAR_ZERO), (0 * NEAR_ZERO, NEAR_ZERO * is_map)):
        first, second = response.gain(kx, ky).imag / NEAR_ZERO
        slopes.append(float(first) if np.isclose(first, second, rtol=1e-3) else 0.0)
    level_gain = float(level.real) if np.isfinite(level) else 0.0
    return replace(response, level_gain=level_gain, slope_gain=(slopes[0], slopes[1]))
