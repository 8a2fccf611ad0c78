"""Analytic-signal amplitudes and tilt angles, and the maps made of their derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from .._core import combine
from .._model.frame import Frame
from .._model.grid import Data, derived, field_unit, per_metre
from .._model.work import Progress
from .._spectrum.prep import Prep
from .._spectrum.response import D_DOWN, D_X, D_Y, HILBERT_X, HILBERT_Y, IDENTITY, constant
from .._spectrum.spectrum import prepare

# The vertical, x and y parts of the analytic signal of each order.
SIGNAL_PARTS = {0: (IDENTITY, HILBERT_X, HILBERT_Y), 1: (D_DOWN, D_X, D_Y)}
# As large as the vector of the first order's parts, since the horizontal two match the vertical.
SIGNAL_GAIN = constant(2**0.5) * D_DOWN
# Those and their vertical derivatives, for `signal_and_slope`.
SLOPE_PARTS = {
    0: SIGNAL_PARTS[0] + SIGNAL_PARTS[1],
    1: SIGNAL_PARTS[1] + tuple(D_DOWN * part for part in SIGNAL_PARTS[1]),
}
# Those and two horizontal derivatives, for `signal_and_gradient`; the rest follow from Laplace.
GRADIENT_PARTS = {
    order: (*SLOPE_PARTS[order], D_X * x, D_X * y) for order, (_, x, y) in SIGNAL_PARTS.items()
}


def analytic_signal(
    grid: Data,
    order: Literal[0, 1] = 1,
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Amplitude of the analytic signal (total gradient), in nT/m for order 1 or nT for order 0.

    Order 1 peaks over edges for any direction of magnetization (MacLeod et al., 1993, eq. 3). Order
    0 is sqrt(H² + Hx² + Hy²), where H is the field and Hx and Hy are its Hilbert transforms (Smith
    et al., 2022, eq. 12). It equals the total gradient of the vertical integral. For order 0, the
    regional trend is removed and not added back.

    Parameters
    ----------
    order
        Order 1 uses the gradients of the field. Order 0 uses the field and its Hilbert transforms.

    Returns
    -------
    amplitude
        The amplitude, on the nodes of the input.

    References
    ----------
    Nabighian (1972)
    MacLeod et al. (1993)
    Smith et al. (2022)

    Examples
    --------
    >>> signal = mp.analytic_signal(contact)
    >>> round(signal.distance[np.argmax(signal)]), signal.unit
    (0, 'nT/m')
    """
    values = prepare(grid, prep).combine(
        SIGNAL_PARTS[order], amplitude, with_trend=order == 1, progress=progress
    )
    return derived(grid, values, per_metre(field_unit(grid), order))


def tilt(
    grid: Data,
    order: Literal[0, 1] = 1,
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Tilt angle, in degrees from -90 to 90.

    For order 1, it is the angle whose tangent is the vertical derivative divided by the total
    horizontal gradient. It is positive over a source at the pole (Smith et al., 2022, eq. 10).
    Order 0 uses the field and its Hilbert transforms in the same way, after the regional trend is
    removed (eq. 13).

    Parameters
    ----------
    order
        Order 1 uses the gradients of the field. Order 0 uses the field and its Hilbert transforms.

    Returns
    -------
    tilt
        The angle in degrees, on the nodes of the input.

    References
    ----------
    Miller and Singh (1994)
    Smith et al. (2022)

    Examples
    --------
    >>> round(mp.tilt(rtp).values[50, 50])
    90
    """
    values = prepare(grid, prep).combine(
        SIGNAL_PARTS[order], tilt_angle, with_trend=order == 1, progress=progress
    )
    return derived(grid, values, "degree")


def signal_tilt(
    grid: Data,
    order: Literal[0, 1] = 1,
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Tilt angle of the analytic signal, in degrees from -90 to 90.

    It is the angle whose tangent is the signal's vertical derivative divided by its total
    horizontal gradient (Smith et al., 2022, eqs. 7 and 19). For any direction of magnetization, it
    is 90 over an edge or a dyke, and 45 at a distance of one depth to either side.

    Parameters
    ----------
    order
        Order 1 uses the gradients of the field. Order 0 uses the field and its Hilbert transforms.

    Returns
    -------
    tilt
        The angle in degrees, on the nodes of the input.

    References
    ----------
    Smith et al. (2022)

    Examples
    --------
    >>> angle = mp.signal_tilt(contact)
    >>> round(angle.values[1000])  # over the contact
    90
    """
    values = prepare(grid, prep).combine(
        GRADIENT_PARTS[order], _signal_tilt, with_trend=order == 1, progress=progress
    )
    return derived(grid, values, "degree")


def local_wavenumber(
    grid: Data, *, prep: Prep | None = None, progress: Progress | None = None
) -> Data:
    """Local wavenumber (source parameter imaging), in radians per metre.

    It is the vertical derivative of the analytic signal divided by the signal itself. Across a long
    body, that is the slope of the local phase (Thurston and Smith, 1997). For any magnetization,
    its peak is 1 / depth over a contact and 2 / depth over a thin dyke.

    Returns
    -------
    wavenumber
        The local wavenumber in radians per metre, on the nodes of the input.

    References
    ----------
    Thurston and Smith (1997)

    Examples
    --------
    >>> print(f"{mp.local_wavenumber(contact).values[1000]:.3f}")  # 1 / 100 m
    0.010
    """
    values = prepare(grid, prep).combine(SLOPE_PARTS[1], wavenumber, progress=progress)
    return derived(grid, values, "rad/m")


def laplacian_curvature(
    grid: Data,
    of: Literal["signal", "grid"] = "signal",
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Curvature of the analytic signal, in nT/m^3.

    It is the negative of the five-point Laplacian, and is positive between the signal's inflection
    points. The filter of MacLeod et al. (1993, Fig. 9) is this multiplied by a quarter of the
    cell's area. A positive band is 1.414 depths wide over a contact, and 1.155 depths wide over a
    thin dyke.

    Parameters
    ----------
    of
        Take the curvature of the grid's analytic signal, or of the grid itself.

    Returns
    -------
    curvature
        The curvature, on the nodes of the input.

    References
    ----------
    MacLeod et al. (1993)

    Examples
    --------
    >>> is_positive = mp.laplacian_curvature(contact) > 0
    >>> int(is_positive[980:1020].sum() * line.dx)  # 1.414 depths, in steps of 10 m
    150
    """
    spectrum = prepare(grid, prep)
    parts = SIGNAL_PARTS[1] if of == "signal" else [IDENTITY]
    values = spectrum.combine(parts, partial(_curvature, spectrum.frame), halo=2, progress=progress)
    return derived(grid, values, per_metre(field_unit(grid), 3 if of == "signal" else 2))


def amplitude(vertical: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    size = np.empty_like(vertical)
    combine.amplitude(vertical, x, y, size)
    return size


def tilt_angle(vertical: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    combine.tilt(vertical, x, y, vertical)
    return vertical


def signal_and_slope(*fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The signal and its vertical derivative, by the chain rule from SLOPE_PARTS."""
    size = amplitude(*fields[:3])
    return size, _slope(fields[:3], fields[3:], size)


def signal_and_gradient(*fields: np.ndarray) -> tuple[np.ndarray, ...]:
    """The signal and its vertical, x and y derivatives, from GRADIENT_PARTS."""
    parts, (zz, xz, yz, xx, xy) = fields[:3], fields[3:]
    size = amplitude(*parts)
    rows = (zz, xz, yz), (xz, xx, xy), (yz, xy, -zz - xx)
    return size, *(_slope(parts, row, size) for row in rows)


def wavenumber(*fields: np.ndarray) -> np.ndarray:
    """The local wavenumber, from SLOPE_PARTS."""
    size, slope = signal_and_slope(*fields)
    return np.divide(slope, size, out=slope, where=size > 0)


def _slope(
    parts: Sequence[np.ndarray], slopes: Sequence[np.ndarray], size: np.ndarray
) -> np.ndarray:
    (a, b, c), (a_slope, b_slope, c_slope), slope = parts, slopes, np.empty_like(size)
    combine.amplitude_slope(a, b, c, a_slope, b_slope, c_slope, size, slope)
    return slope


def _signal_tilt(*fields: np.ndarray) -> np.ndarray:
    return tilt_angle(*signal_and_gradient(*fields)[1:])


def _curvature(frame: Frame, *fields: np.ndarray) -> np.ndarray:
    """At the array's border, a second difference is that of the node next inside."""
    values = amplitude(*fields) if len(fields) > 1 else fields[0]
    total = np.pad(np.diff(values, 2, axis=1), ((0, 0), (1, 1)), "edge") / -(frame.dx**2)
    if len(values) > 2:
        total -= np.pad(np.diff(values, 2, axis=0), ((1, 1), (0, 0)), "edge") / frame.dy**2
    return total
