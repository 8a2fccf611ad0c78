"""The anomaly's vector and its gradient tensor, from the total-field anomaly."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from ..._core import combine
from ..._model.field import FieldDirection
from ..._model.frame import Frame, Vector
from ..._model.grid import Grid, derived, field_unit, per_metre
from ..._model.work import Progress
from ..._spectrum import response
from ..._spectrum.prep import Prep
from ..._spectrum.response import D_DOWN, D_X, D_Y, HILBERT_X, HILBERT_Y, Response
from ..._spectrum.spectrum import Spectrum, prepare
from .stable import DOWN, stable_response

Method = Literal["auto", "plain", "wiener"]

# xx, xy, xz, yy and yz, from the downward component.
TENSOR_PARTS = (D_X * HILBERT_X, D_X * HILBERT_Y, D_X, D_Y * HILBERT_Y, D_Y)


def field_component(
    grid: Grid,
    field: FieldDirection,
    component: Literal["east", "north", "down"] = "down",
    method: Method = "auto",
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Grid:
    """One component of the anomaly's vector, in nT, whatever the magnetization.

    The responses are (i k_east / k, i k_north / k, 1) / Θfield. The trend stays off.

    Parameters
    ----------
    component
        East and north are map directions, on a rotated grid too.
    method
        As for reduce_to_pole; auto is plain from an inclination of 15 degrees up.
    """
    spectrum = prepare(grid, prep, "edge")
    frame = spectrum.frame
    chosen, findings = stable_response(
        spectrum, [frame.vector(field)], [_axis(frame, component)], method
    )
    values = spectrum.filter(chosen, with_trend=False, progress=progress)
    return derived(grid, values, field_unit(grid), findings)


def gradient_tensor(
    grid: Grid,
    field: FieldDirection,
    component: Literal["east", "north", "down"] = "down",
    direction: Literal["east", "north", "down"] = "down",
    method: Method = "auto",
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Grid:
    """One element of the anomaly's gradient tensor, in nT/m, whatever the magnetization.

    The tensor is symmetric and its trace is zero. The trend stays off.

    Parameters
    ----------
    component
        The component of the anomaly; east and north are map directions.
    direction
        The direction of its derivative.
    method
        As for reduce_to_pole; auto is plain from an inclination of 15 degrees up.
    """
    spectrum = prepare(grid, prep, "edge")
    frame = spectrum.frame
    downward, findings = stable_response(spectrum, [frame.vector(field)], (), method)
    turns = (response.direction(_axis(frame, name)) for name in (component, direction))
    chosen = math.prod(turns, start=downward * D_DOWN)
    values = spectrum.filter(chosen, with_trend=False, progress=progress)
    return derived(grid, values, per_metre(field_unit(grid)), findings)


def normalized_source_strength(
    grid: Grid,
    field: FieldDirection,
    method: Method = "auto",
    *,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> Grid:
    """A high over each source that hardly depends on its magnetization's direction, in nT/m.

    It is sqrt(-λ2² - λ1 λ3), of the gradient tensor's ordered eigenvalues. At a distance r from
    a dipole of moment m it is 3 μ0 m / 4π r⁴ exactly. The trend stays off.

    Parameters
    ----------
    method
        As for reduce_to_pole; auto is plain from an inclination of 15 degrees up.
    """
    spectrum = prepare(grid, prep, "edge")
    downward, findings = stable_response(spectrum, [spectrum.frame.vector(field)], (), method)
    values = source_strength_of(spectrum, downward, progress)
    return derived(grid, values, per_metre(field_unit(grid)), findings)


def source_strength_of(
    spectrum: Spectrum, downward: Response, progress: Progress | None = None
) -> np.ndarray:
    """The normalized source strength, given the response that makes the downward component."""
    parts = [downward * part for part in TENSOR_PARTS]
    return spectrum.combine(parts, _strength, with_trend=False, progress=progress)


def _axis(frame: Frame, name: str) -> Vector:
    return DOWN if name == "down" else (*frame.map_axis(name), 0.0)


def _strength(*elements: np.ndarray) -> np.ndarray:
    xx, xy, xz, yy, yz = elements
    combine.source_strength(xx, xy, xz, yy, yz, out=xx)
    return xx
