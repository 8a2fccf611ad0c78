"""Rock units: the connected parts of a vector inversion that are strong and have one direction."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..._model.field import Direction
from ..._model.frame import frame_of
from ..._model.grid import Grid
from ..._model.work import Progress
from ..._spectrum.fill import coarsened
from ..._spectrum.spectrum import prepare
from ..inversion.plan import detrended, plan_for
from ..inversion.problem import VECTOR, Request
from ..inversion.slab import vector_size
from ..inversion.solver import solve
from ..inversion.top import smoothed
from ..inversion.whole import can_invert, width_of
from .body import Shape

# Outlines need neither the best base nor full convergence, nor more cells than this to the top.
WEIGHTS, ROUNDS, MOST_CELLS = replace(VECTOR, thicknesses=(6,)), 12, 5.0
# A unit grows down through these shares of its peak, over nodes within 50 degrees of its mean
# direction, and at most this many tops from the peak.
LEVELS, ALIGNED, REACH = 0.6 * 0.7 ** np.arange(9), math.cos(math.radians(50)), 60
# It has a sharp edge at a level if it fills this share of its ellipse, and grows by no more than
# this factor at the next level.
SOLID, SHARP = 0.75, 1.2
# A strong unit inside a sharp one is the core of a complex if it has this share of the host's
# moment, and the host has this share of its amplitude.
CORE_MOMENT, HOST_AMPLITUDE = 0.03, 0.12
# Units weaker than this share of the strongest are not looked at.
DYNAMIC_RANGE = 1e-3


@dataclass(frozen=True, eq=False)
class Unit:
    """A patch of magnetic rock.

    Attributes
    ----------
    column, row, shape
        Its centre on the grid, and its outline in metres from the grid's first node.
    direction, moment, spread
        The mean unit vector, the moment in A m², and the spread of directions in degrees.
    amplitude
        Roughly the size of its anomaly, in nT.
    """

    column: float
    row: float
    shape: Shape
    direction: np.ndarray
    moment: float
    spread: float
    amplitude: float
    is_sharp: bool

    def holds(self, part: Unit) -> bool:
        """True if a smaller unit is a part of this one, and not a small body of its own."""
        is_inside = self.shape.distance(part.shape.x, part.shape.y) < self.shape.top
        is_core = (
            self.is_sharp
            and part.moment > CORE_MOMENT * self.moment
            and self.amplitude > HOST_AMPLITUDE * part.amplitude
        )
        return bool(is_inside and (is_core or part.amplitude < self.amplitude / 2))


def find_units(
    grid: Grid, field: Direction, prominence: float, progress: Progress | None = None
) -> list[Unit]:
    """The units whose peak is `prominence` times the median strength or more, strongest first."""
    if not can_invert(grid.values):
        return []
    rock = _Rock(grid, field, progress)
    parts = {rock.unit(nodes, is_sharp): nodes for nodes, is_sharp in rock.patches(prominence)}
    hosts: dict[Unit, list[np.ndarray]] = {}
    for part in sorted(parts, key=lambda unit: -unit.moment):
        host = next((other for other in hosts if other.holds(part)), part)
        hosts.setdefault(host, []).append(parts[part])
    units = (rock.unit(np.hstack(nodes), host.is_sharp) for host, nodes in hosts.items())
    return sorted(units, key=lambda unit: -unit.amplitude)


class _Rock:
    """A quick inversion, on cells that are `factor` times as wide as the grid's."""

    def __init__(self, grid: Grid, field: Direction, progress: Progress | None) -> None:
        frame, self.factor = frame_of(grid), 1
        request = Request(frame.vector(field), weights=WEIGHTS)
        local = Grid(grid.values, dx=frame.dx, dy=frame.dy)
        while True:
            spectrum = prepare(local, None)
            plan = plan_for(spectrum, request, width_of(local))
            if min(plan.problem.steps) <= MOST_CELLS or min(local.shape) < 48:
                break
            local = Grid(
                coarsened(np.ascontiguousarray(local.values)), 0, 0, 2 * local.dx, 2 * local.dy
            )
            self.factor *= 2
        self.problem, (self.tops, amplitudes) = plan.problem, plan.maps(spectrum)
        data = detrended(spectrum)
        found = solve(self.problem, data, self.tops, amplitudes, rounds=ROUNDS, progress=progress)
        self.valid, window = ~np.isnan(data), [step / 3 for step in self.problem.steps[::-1]]
        self.vectors = (
            np.array([smoothed(part, window) for part in found.magnetization]) * self.valid
        )
        self.strength = vector_size(self.vectors)

    def patches(self, prominence: float) -> list[tuple[np.ndarray, bool]]:
        """The rows and columns of each patch, and whether its edge is sharp."""
        from scipy import ndimage

        problem, strength, strongest = self.problem, self.strength, float(self.strength.max())
        least = max(
            prominence * float(np.median(strength[self.valid])),
            problem.noise * problem.strength / problem.amplitude,
            DYNAMIC_RANGE * strongest,
        )
        # The strongest always counts, since a body that fills the grid sets the median itself.
        is_strong = strength > min(least, 0.99 * strongest)
        peaks = np.argwhere(is_strong & (strength == ndimage.maximum_filter(strength, 3)))
        inland = ndimage.binary_erosion(ndimage.binary_fill_holes(self.valid))
        reach = np.ceil(REACH * np.array(problem.steps[::-1])).astype(int)
        free, found = self.valid.copy(), []
        for peak in peaks[np.argsort(-strength[tuple(peaks.T)], kind="stable")]:
            if not free[tuple(peak)]:
                continue
            corner = np.maximum(peak - reach, 0)
            near: Any = (..., *map(slice, corner, peak + reach + 1))
            inside, is_sharp = _grown(
                self.vectors[near], strength[near] * free[near], inland[near], tuple(peak - corner)
            )
            free[near] &= ~ndimage.binary_dilation(inside, iterations=math.ceil(max(problem.steps)))
            found.append((np.array(np.nonzero(inside)) + corner[:, None], is_sharp))
        return found

    def unit(self, nodes: np.ndarray, is_sharp: bool) -> Unit:
        problem, frame, (rows, columns) = self.problem, self.problem.frame, nodes
        weights = self.strength[rows, columns].astype(float)
        places = np.array([columns * frame.dx, rows * frame.dy])
        x, y = np.average(places, axis=1, weights=weights).tolist()
        spread = np.cov(places, aweights=weights, ddof=0) + np.diag([frame.dx, frame.dy]) ** 2 / 12
        variances, axes = np.linalg.eigh(spread)
        width, length = np.sqrt(12 * variances).tolist()
        top = float(np.average(self.tops[rows, columns], weights=weights))
        total = self.vectors[:, rows, columns].sum(axis=1, dtype=float)
        size, thickness = float(np.linalg.norm(total)), problem.layer.thickness
        # A narrow body has only this share of a wide one's anomaly.
        share = 1 - math.exp(-width / (2 * top))
        return Unit(
            column=self.factor * (x / frame.dx + 0.5) - 0.5,
            row=self.factor * (y / frame.dy + 0.5) - 0.5,
            shape=Shape(x, y, top, width, length, thickness, math.atan2(*axes[:, 1])),
            direction=total / size,
            moment=size * frame.dx * frame.dy * thickness,
            spread=math.degrees(math.acos(min(size / weights.sum(), 1))),
            amplitude=share
            * np.average(weights, weights=weights)
            * problem.amplitude
            / problem.strength,
            is_sharp=is_sharp,
        )


def _grown(
    vectors: np.ndarray, strength: np.ndarray, inland: np.ndarray, seed: tuple[int, ...]
) -> tuple[np.ndarray, bool]:
    """The largest patch around a peak that has a sharp edge; if none has, the smallest."""
    from scipy import ndimage

    inside = np.zeros(strength.shape, bool)
    inside[seed] = True
    patches = []
    for level in LEVELS:
        mean = vectors[:, inside].sum(axis=1)
        along = np.tensordot(mean / np.linalg.norm(mean), vectors, 1)
        allowed = inside | ((strength > level * strength[seed]) & (along > ALIGNED * strength))
        labels = ndimage.label(allowed)[0]
        patches.append(inside := labels == labels[seed])
        if (inside & ~inland).any():
            break
    for patch, wider in reversed(list(pairwise(patches))):
        box = ndimage.find_objects(patch.view(np.int8))[0]
        nodes = np.argwhere(ndimage.binary_fill_holes(patch[box]))
        ellipse = 4 * math.pi * math.sqrt(np.linalg.det(np.cov(nodes.T, ddof=0) + np.eye(2) / 12))
        if len(nodes) > SOLID * ellipse and wider.sum() <= SHARP * patch.sum():
            return patch, True
    return patches[0], False
