"""Reduction to the pole through a slab that is magnetized in a given direction.

At the equator, the field holds nothing of what strikes along the declination. The inversion
recovers it: of all the slabs that fit the data, it takes one with little magnetic rock and few
edges, which has no troughs north and south of the bodies.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._model.errors import warn
from ..._model.frame import Vector
from ..._model.grid import Grid
from ..._model.memory import fits
from ..._model.work import Progress, stage
from ..._spectrum.prep import Prep
from ..._spectrum.spectrum import Spectrum
from ..findings import Findings, rounded
from ..inversion.inverted import Inverted, bytes_needed, within_memory_limit
from ..inversion.problem import POSITIVE, SIGNED, Request
from ..inversion.whole import Maps
from .stable import stable_response

# `auto` inverts grids within these sizes. Larger ones take more than about 15 s on two cores, and
# smaller ones cannot show the depth of their sources.
FEWEST_NODES_ACROSS, MOST_NODES = 32, 2_500_000
# Noise and a wrong base give this much negative strength, as a share of the total, at most.
MOST_NEGATIVE = 0.1


def is_worth_inverting(grid: Grid, prep: Prep | None) -> bool:
    """Whether the grid is in memory, and its inversion fits there and is quick."""
    pad = (prep or Prep()).pad
    return (
        isinstance(grid.values, np.ndarray)
        and min(grid.shape) >= FEWEST_NODES_ACROSS
        and grid.values.size <= MOST_NODES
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
    """The slab's field at the pole, plus what it leaves of the data through the Wiener filter."""
    weights = POSITIVE if method == "layer" else SIGNED
    if progress:
        progress(0)
    request = Request(sources[0], sources[1], weights, (prep or Prep()).pad)
    inverted = Inverted(grid, request, stage(progress, 0, 0.97))
    findings = {"method": method, **inverted.findings()}
    if method == "layer":
        findings |= {"depth": findings["top"], "damping": rounded(findings["size_weight"])}
        negative, total = np.sum(inverted.measure(_strength_sums), axis=0)
        if negative > MOST_NEGATIVE * total:
            warn(
                "the layer method needs every body to be more magnetic than its host, in the given "
                "direction, and these data do not allow that; use method 'inversion'"
            )
    wiener, _ = stable_response(spectrum, sources, (), "wiener")
    values = inverted.pole(wiener, prep)
    if progress:
        progress(1)
    return values, findings


def _strength_sums(maps: Maps) -> tuple[float, float]:
    """The negative strength, and the total, of the rock that stands above the noise."""
    strength = maps.magnetization[0]
    strength = strength[np.abs(strength) > maps.weakest]
    return float(-strength[strength < 0].sum()), float(np.abs(strength).sum())
