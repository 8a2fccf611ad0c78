"""Smith, Roots and Vavavur's (2022) exact transform to the pole and vertical dip."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from .._model.errors import MagpoleError, check_number, warn
from .._model.field import FieldIntensity
from .._model.grid import Data, Grid, Profile, derived, field_unit, per_metre
from .._model.work import Progress, stage
from .._spectrum.prep import DEFAULT_PREP, Prep
from .._spectrum.response import D_DOWN, Response, vertical_derivative
from .._spectrum.spectrum import Spectrum, prepare
from .pole_dip import approximate_transform, susceptibility_per_nanotesla
from .signal import GRADIENT_PARTS, SIGNAL_PARTS, amplitude, signal_and_gradient

Sign = Literal["approximate", "centroid", "left", "right"]

# Each tail of a contact is this many profiles long, and is fitted to at least this many values.
TAIL, MIN_IN_TAIL = 32, 12
MIN_AGREEMENT = 0.5


def exact_pole_dip(
    grid: Data,
    sign: Sign = "approximate",
    *,
    bridge: float = 0.3,
    median: int = 3,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Exact transform to the vertical derivative at the pole and vertical dip, in nT/m.

    Its absolute value is A1 h / sqrt(v² + h²), where A1 is the analytic signal, v is its vertical
    derivative and h is its total horizontal gradient (Smith et al., 2022, eqs. 16 and 17). This is
    exact over a contact with any dip and magnetization. The result is positive on the body's side
    of an edge. A1 does not show which side that is, so `sign` must supply it.

    Parameters
    ----------
    sign
        approximate takes the sign from the vertical derivative of pole_dip. On a profile over one
        contact, left or right gives the side of the body, with distance increasing to the right. On
        a profile over one body with two edges, use centroid (eq. 18).
    bridge
        Fraction of the body's width, at its middle, over which the cusp is replaced by a line.
    median
        Width in nodes of a median filter on the sign.

    Returns
    -------
    derivative
        The vertical derivative at the pole in nT/m, on the nodes of the input.

    References
    ----------
    Smith et al. (2022)

    Examples
    --------
    >>> result = mp.exact_pole_dip(contact, sign="left")
    >>> round(result.distance[np.argmax(result)])  # one depth inside the body
    -100
    """
    values = _transform(grid, sign, bridge, median, prep, progress)
    return derived(grid, _with_nulls(grid, values), per_metre(field_unit(grid)))


def exact_susceptibility(
    grid: Data,
    field: FieldIntensity,
    sign: Sign = "approximate",
    *,
    coupling: float = 1,
    units: Literal["SI", "cgs"] = "SI",
    bridge: float = 0.3,
    median: int = 3,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Data:
    """Apparent susceptibility from the vertical integral of exact_pole_dip.

    The integral is scaled as in apparent_susceptibility. A constant is then added so that no value
    is negative (Smith et al., 2022, Fig. 8).

    Parameters
    ----------
    sign
        Where the sign comes from, as for exact_pole_dip. Only approximate works on a grid.
    coupling
        Coupling factor c = 1 - cos²I sin²A, where A is the angle from magnetic north to the normal
        of the strike. Use 1 where the strike varies.
    units
        Unit of the susceptibility. A cgs value is 4π times smaller than an SI value.
    bridge
        Fraction of the body's width, at its middle, over which the cusp is replaced by a line.
    median
        Width in nodes of a median filter on the sign.

    Returns
    -------
    susceptibility
        The apparent susceptibility, on the nodes of the input.

    References
    ----------
    Smith et al. (2022)

    Examples
    --------
    >>> k = mp.exact_susceptibility(contact, field, sign="left")
    >>> bool(k.values[900] > k.values[1100]), k.unit
    (True, 'SI')
    """
    scale = susceptibility_per_nanotesla(grid, field, coupling, units)
    slope = _transform(grid, sign, bridge, median, prep, stage(progress, 0, 0.9))
    values = _with_nulls(grid, _again(grid, slope, vertical_derivative(-1), prep))
    if sign == "approximate":
        _check_agreement(values, approximate_transform(prepare(grid, prep)))
    return derived(grid, scale * (values - np.nanmin(values)), units)


def _transform(
    data: Grid | Profile,
    sign: str,
    bridge: float,
    median: int,
    prep: Prep | None,
    progress: Progress | None,
) -> np.ndarray:
    """The transform at every node, nulls included."""
    check_number("bridge", bridge, at_least=0, at_most=1)
    if check_number("median", median, at_least=1, at_most=99) % 2 == 0:
        raise MagpoleError(f"median must be an odd number, not {median}")
    if isinstance(data, Grid) and sign != "approximate":
        raise MagpoleError(f"sign {sign!r} is for a profile; a grid takes 'approximate'")
    spectrum = prepare(data, prep)
    if isinstance(data, Grid) or sign == "approximate":
        size = spectrum.combine(
            GRADIENT_PARTS[1], _size, with_nulls=False, progress=stage(progress, 0, 0.5)
        )
        return np.where(_over_body(spectrum, median, stage(progress, 0.5, 1)), size, -size)
    signal = spectrum.combine(SIGNAL_PARTS[1], amplitude, with_nulls=False)
    if sign != "centroid":
        spectrum = prepare(_with_tails(data, int(np.argmax(signal))), prep)
    values = spectrum.combine(GRADIENT_PARTS[1], _body_on_left, with_nulls=False, progress=progress)
    if sign == "centroid":
        return _about_centroid(values, signal, bridge)
    values = values.reshape(2 * TAIL + 1, -1)[TAIL].copy()
    return values if sign == "left" else -values


def _with_tails(profile: Profile, contact: int) -> Profile:
    """Lengthen a profile as a contact's field goes on: in log r, 1 / r and 1 / r².

    That field never dies away, and a taper would stand in for a second edge.
    """
    size = profile.values.size
    values = np.pad(profile.values, TAIL * size, constant_values=np.nan)
    valid = np.flatnonzero(~np.isnan(values))
    offsets = np.arange(values.size) - (TAIL * size + contact)
    for end in (valid[0], valid[-1]):
        if abs(offsets[end]) < MIN_IN_TAIL:
            continue
        r = offsets / offsets[end]
        known, beyond = valid[r[valid] > 0.3], r > 1
        if known.size >= MIN_IN_TAIL:
            rise = values[known] - values[end]
            fit = np.linalg.lstsq(_far_terms(r[known]), rise, rcond=None)[0]
            values[beyond] = values[end] + _far_terms(r[beyond]) @ fit
    return replace(profile, values=values)


def _far_terms(r: np.ndarray) -> np.ndarray:
    return np.column_stack([np.log(r), 1 / r - 1, 1 / r**2 - 1])


def _body_on_left(*fields: np.ndarray) -> np.ndarray:
    signal, down, x, y = signal_and_gradient(*fields)
    return signal * _share(x, amplitude(down, x, y))


def _size(*fields: np.ndarray) -> np.ndarray:
    signal, down, x, y = signal_and_gradient(*fields)
    return signal * _share(np.sqrt(x * x + y * y), amplitude(down, x, y))


def _share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=whole, where=whole > 0)


def _over_body(spectrum: Spectrum, median: int, progress: Progress | None) -> np.ndarray:
    from scipy import ndimage

    pole = approximate_transform(spectrum, with_nulls=False, progress=progress)
    positive = _again(spectrum.data, pole, D_DOWN, None) > 0
    # The median of two values is their majority, which a running mean finds far sooner.
    return ndimage.uniform_filter(positive.astype(np.float32), median) > 0.5


def _about_centroid(values: np.ndarray, signal: np.ndarray, bridge: float) -> np.ndarray:
    node = np.arange(values.size)
    if not signal.any():
        return values
    centre = np.average(node, weights=signal)
    left = node < centre
    values[left] *= -1
    width = np.argmax(signal * ~left) - np.argmax(signal * left)
    cusp = np.abs(node - centre) < bridge * width / 2
    values[cusp] = np.interp(node[cusp], node[~cusp], values[~cusp])
    return values


def _check_agreement(integral: np.ndarray, approximate: np.ndarray) -> None:
    ours, theirs = (values[~np.isnan(values)] for values in (integral, approximate))
    if ours.std() and theirs.std() and np.corrcoef(ours, theirs)[0, 1] < MIN_AGREEMENT:
        warn(
            "the integrated map differs greatly from the approximate one, as happens over bodies "
            "narrower than twice their depth: use apparent_susceptibility"
        )


def _again(
    data: Grid | Profile, values: np.ndarray, chosen: Response, prep: Prep | None
) -> np.ndarray:
    """Filter a result on the nodes of the data. It falls to zero by itself, so has no trend."""
    settings = replace(prep or DEFAULT_PREP, detrend="none")
    return prepare(replace(data, values=values), settings, "edge").filter(chosen)


def _with_nulls(data: Data, values: np.ndarray) -> np.ndarray:
    np.copyto(values, np.nan, where=np.isnan(data.values))
    return values
