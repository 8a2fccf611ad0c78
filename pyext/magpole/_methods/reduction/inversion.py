"""Reduction to the pole through a slab that is magnetized in a given direction.

At the equator, the field holds nothing of what strikes along the declination. The inversion
recovers it: of all the slabs that fit the data, it takes one with little magnetic rock and few
edges, which has no troughs north and south of the bodies.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from ..._model.errors import warn
from ..._model.frame import Vector
from ..._model.grid import Grid
from ..._model.memory import fits
from ..._model.work import Progress, stage
from ..._spectrum.prep import DEFAULT_PREP, Prep
from ..._spectrum.spectrum import Spectrum
from ..findings import Findings
from ..inversion.inverted import Inverted, bytes_needed, within_memory_limit
from ..inversion.problem import POSITIVE, SIGNED, Request
from ..inversion.whole import Maps
from .stable import stable_response

# `auto` inverts grids within these sizes. Larger ones take more than about 25 s on two cores, and
# smaller ones cannot show the depth of their sources.
MIN_NODES_ACROSS, MAX_NODES = 32, 2_500_000
# Noise and a wrong base give this much negative strength, as a share of the total, at most.
MAX_NEGATIVE = 0.1
# Where the direction is right, the inversion changes the Wiener map by less than that map's own
# size. Where the data deny the direction, it adds stripes that are many times larger.
MAX_CHANGE = 1.5


def is_worth_inverting(grid: Grid, prep: Prep | None) -> bool:
    """Whether the grid is in memory, and its inversion fits there and is quick."""
    pad = (prep or DEFAULT_PREP).pad
    return (
        isinstance(grid.values, np.ndarray)
        and min(grid.shape) >= MIN_NODES_ACROSS
        and grid.values.size <= MAX_NODES
        and within_memory_limit(grid, pad)
        and fits(bytes_needed(grid, pad))
    )


def reduce_by_inversion(
    grid: Grid,
    spectrum: Spectrum,
    sources: Sequence[Vector],
    method: str,
    prep: Prep | None,
    progress: Progress | None,
) -> tuple[np.ndarray, Findings]:
    """The slab's field at the pole, plus what it leaves of the data through the Wiener filter.

    If the data deny the direction, the method "auto" gives the Wiener filter's result instead.
    """
    weights = POSITIVE if method == "layer" else SIGNED
    if progress:
        progress(0)
    wiener, wiener_findings = stable_response(spectrum, sources, (), "wiener")
    request = Request(sources[0], sources[1], weights, prep or DEFAULT_PREP)
    inverted = Inverted(grid, request, stage(progress, 0, 0.97))
    values, filtered = inverted.map(attrgetter("pole")), spectrum.filter(wiener)
    if progress:
        progress(1)
    size = _roughness(_some_rows(spectrum.filter(wiener, with_trend=False)))
    has_stripes = _roughness(_some_rows(values) - _some_rows(filtered)) > MAX_CHANGE * size
    if method == "auto" and has_stripes:
        return filtered, wiener_findings | {
            "reason": "the data do not fit the direction of magnetization"
        }

    findings = {"method": "layer" if method == "layer" else "inversion", **inverted.findings()}
    if method == "layer":
        findings |= {"depth": findings["top"], "damping": findings["size_weight"]}
        negative, total = np.sum(inverted.measure(_strength_sums), axis=0)
        if has_stripes or negative > MAX_NEGATIVE * total:
            warn(
                "the layer method needs every body to be more magnetic than its host, in the given "
                "direction, and these data do not allow that; use method 'auto'"
            )
    elif has_stripes:
        warn(
            "the inversion has added strong stripes, because the data do not fit the direction of "
            "magnetization; check the field, or use method 'wiener'"
        )
    return values, findings


def _some_rows(values: np.ndarray) -> np.ndarray:
    """Enough of a grid, which may be streamed, to measure its anomalies."""
    step = max(len(values) // 128, 1)
    return np.vstack([values[row : row + 1] for row in range(0, len(values), step)])


def _roughness(values: np.ndarray) -> float:
    valid = values[~np.isnan(values)]
    return float(np.abs(valid - np.median(valid)).mean()) if valid.size else 0.0


def _strength_sums(maps: Maps) -> tuple[float, float]:
    """The negative strength, and the total, of the rock that stands above the noise."""
    strength = maps.magnetization[0]
    strength = strength[np.abs(strength) > maps.weakest]
    return float(-strength[strength < 0].sum()), float(np.abs(strength).sum())
