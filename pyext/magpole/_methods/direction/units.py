"""Rock units: the connected parts of a vector inversion that are strong and have one direction."""

from __future__ import annotations

import math
from dataclasses import replace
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
from .picks import CONE, DYNAMIC_RANGE, Pick, find_peaks, merged, outline

# Outlines need neither the best base nor full convergence, nor more cells than this to the top.
WEIGHTS, ROUNDS, MAX_CELLS = replace(VECTOR, thicknesses=(6,)), 12, 5.0
# A unit grows down through these shares of its peak, and at most this many tops from the peak.
LEVELS, REACH = 0.6 * 0.7 ** np.arange(9), 80
# Two bodies touch where a neck has under the first share of the narrower one's width, and that has
# the second share of the other's. Rock under the third share of their strength does not count.
NECK, MIN_LOBE, HALO = 0.8, 0.4, 0.3
# It has a sharp edge at a level if it fills this share of its ellipse, grows by no more than this
# factor at the next level, and changes by this share of its strength over one top at its rim.
SOLID, STABLE, SHARP = 0.85, 1.3, 0.3
# A unit narrower than this many tops is better found as a peak.
NARROWEST = 2.0


def find_bodies(
    grid: Grid,
    field: Direction,
    prominence: float,
    progress: Progress | None = None,
    target: tuple[float, float] | None = None,
) -> list[Pick]:
    """Rock units and compact anomalies that stand out by this factor, strongest first.

    If the grid is a window around a `target` column and row, only the unit there may be cut off.
    """
    peaks = find_peaks(grid, prominence)
    if not can_invert(grid.values):
        return merged([], peaks)
    rock = _Rock(grid, field, progress)
    units = map(rock.unit, rock.patches(prominence, target))
    wide = [unit for unit in units if unit.shape.width > NARROWEST * unit.shape.top]
    return merged(wide, [rock.under(peak) for peak in peaks])


class _Rock:
    """A quick inversion, on cells that are `factor` times as wide as the grid's."""

    def __init__(self, grid: Grid, field: Direction, progress: Progress | None) -> None:
        frame, self.factor = frame_of(grid), 1
        request = Request(frame.vector(field), weights=WEIGHTS)
        local = Grid(grid.values, dx=frame.dx, dy=frame.dy)
        while True:
            spectrum = prepare(local, None)
            plan = plan_for(spectrum, request, width_of(local))
            if min(plan.problem.steps) <= MAX_CELLS or min(local.shape) < 48:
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
        self.usual = float(np.median(self.strength[self.valid]))

    def patches(self, prominence: float, target: tuple[float, float] | None) -> list[np.ndarray]:
        """The rows and columns of each patch that has a sharp edge."""
        from scipy import ndimage

        problem, strength, strongest = self.problem, self.strength, float(self.strength.max())
        least = max(
            prominence * self.usual,
            problem.noise * problem.strength / problem.amplitude,
            DYNAMIC_RANGE * strongest,
        )
        # The strongest always counts, since a body that fills the grid sets the median itself.
        is_strong = strength > min(least, 0.99 * strongest)
        peaks = np.argwhere(is_strong & (strength == ndimage.maximum_filter(strength, 3)))
        inland = ndimage.binary_erosion(ndimage.binary_fill_holes(self.valid))
        # The greatest change of the magnetization over one top, near each node.
        steps = np.maximum(problem.steps[::-1], 1.5)
        slopes = vector_size(np.vstack(np.gradient(self.vectors, *(1 / steps), axis=(1, 2))))
        slopes = ndimage.maximum_filter(slopes, 2 * np.rint(steps).astype(int) + 1)
        edges = np.where(inland, slopes, np.nan)
        reach = np.ceil(REACH * np.array(problem.steps[::-1])).astype(int)
        free, may_cut = self.valid.copy(), np.full(strength.shape, target is None)
        if target:
            column, row = (int(at) // self.factor for at in target)
            may_cut[row : row + 1, column : column + 1] = True
        found: list[np.ndarray] = []
        for rank, peak in enumerate(peaks[np.argsort(-strength[tuple(peaks.T)], kind="stable")]):
            if not free[tuple(peak)]:
                continue
            corner = np.maximum(peak - reach, 0)
            near: Any = (..., *map(slice, corner, peak + reach + 1))
            maps = self.vectors[near], strength[near] * free[near], edges[near], may_cut[near]
            inside, is_sharp = _grown(*maps, tuple(peak - corner), is_strongest=not rank)
            free[near] &= ~ndimage.binary_dilation(inside, iterations=math.ceil(max(problem.steps)))
            if is_sharp and (not found or np.median(strength[near][inside]) > 0.7 * least):
                found.append(np.array(np.nonzero(inside)) + corner[:, None])
        return found

    def unit(self, nodes: np.ndarray) -> Pick:
        problem, frame, (rows, columns) = self.problem, self.problem.frame, nodes
        weights, thickness = self.strength[rows, columns].astype(float), problem.layer.thickness
        top = float(np.average(self.tops[rows, columns], weights=weights))
        # A coarse node lies in the middle of the nodes that it stands for.
        shape = outline(nodes + (1 - 1 / self.factor) / 2, weights, frame, top, thickness)
        # A narrow body has only this share of a wide one's anomaly.
        strength = np.average(weights, weights=weights) * (1 - math.exp(-shape.width / (2 * top)))
        column, row = self.factor * shape.x / frame.dx, self.factor * shape.y / frame.dy
        size = strength * problem.amplitude / problem.strength
        contrast = float(np.median(weights)) / (self.usual + 1e-30)
        return Pick(shape, column, row, size, True, *self._moment(nodes), contrast)

    def under(self, peak: Pick) -> Pick:
        """The peak, with the magnetization inside its outline."""
        frame = self.problem.frame
        nodes = peak.shape.lattice(7, 7)[::-1] / [[frame.dy], [frame.dx]]
        last = np.array(self.valid.shape)[:, None] - 1
        moment, spread = self._moment(np.rint(nodes).astype(int).clip(0, last))
        return replace(peak, moment=moment, spread=spread) if moment.any() else peak

    def _moment(self, nodes: np.ndarray) -> tuple[np.ndarray, float]:
        """The moment under these nodes in A m², and the spread of their directions in degrees."""
        frame, (rows, columns) = self.problem.frame, nodes
        total = self.vectors[:, rows, columns].sum(axis=1, dtype=float)
        share = np.linalg.norm(total) / (self.strength[rows, columns].sum() + 1e-30)
        volume = frame.dx * frame.dy * self.problem.layer.thickness
        return volume * total, math.degrees(math.acos(min(share, 1)))


def _grown(
    vectors: np.ndarray,
    strength: np.ndarray,
    edges: np.ndarray,
    may_cut: np.ndarray,
    seed: tuple[int, ...],
    is_strongest: bool,
) -> tuple[np.ndarray, bool]:
    """The largest patch around a peak that has a sharp edge; if none has, the smallest.

    At each level, a patch holds the nodes that join the peak and have about its mean direction.
    `edges` is NaN along the grid's border, which only a patch with a node of `may_cut` can follow.
    One that spreads fast there is usually host rock, so only the strongest peak's grows further.
    """
    from scipy import ndimage

    inside = np.zeros(strength.shape, bool)
    inside[seed] = True
    patches = []
    for level in LEVELS:
        mean = vectors[:, inside].sum(axis=1)
        along = np.tensordot(mean / np.linalg.norm(mean), vectors, 1)
        is_like = along > math.cos(math.radians(CONE)) * strength
        labels = ndimage.label(inside | ((strength > level * strength[seed]) & is_like))[0]
        patches.append(inside := labels == labels[seed])
        is_cut = np.isnan(edges[inside]).any() or inside.sum() > inside[1:-1, 1:-1].sum()
        is_spreading = len(patches) > 1 and inside.sum() > STABLE * patches[-2].sum()
        if is_cut and (not may_cut[inside].any() or (is_spreading and not is_strongest)):
            break
    for wider, patch in pairwise(reversed(patches)):
        if wider.sum() <= STABLE * patch.sum():
            box = ndimage.find_objects(wider.view(np.int8))[0]
            within = tuple(at - side.start for at, side in zip(seed, box, strict=True))
            part = _lobe(patch[box], strength[box], within)
            if _is_sharp(part, strength[box], edges[box]):
                patch[box] = part
                return patch, True
    return patches[0], False


def _lobe(patch: np.ndarray, strength: np.ndarray, seed: tuple[int, ...]) -> np.ndarray:
    """The part of a patch that no neck divides from the seed."""
    from scipy import ndimage

    usual = np.average(strength[patch], weights=strength[patch])
    core = ndimage.binary_fill_holes(patch & (strength > HALO * usual))
    radii = ndimage.distance_transform_edt(np.pad(core, 1))[1:-1, 1:-1]
    for neck in np.arange(0.5, NECK * radii.max() - 1, 0.5):
        labels, count = ndimage.label(radii > neck)
        greatest = ndimage.maximum(radii, labels, np.arange(count + 1))
        # A radius is known only to a cell.
        is_lobe = greatest > max((neck + 1) / NECK, MIN_LOBE * radii.max())
        if is_lobe.sum() > 1:
            nodes = ndimage.distance_transform_edt(~is_lobe[labels], return_indices=True)[1]
            nearest = labels[tuple(nodes)]
            return _lobe(patch & (nearest == nearest[seed]), strength, seed)
    return patch


def _is_sharp(patch: np.ndarray, strength: np.ndarray, edges: np.ndarray) -> bool:
    from scipy import ndimage

    whole = ndimage.binary_fill_holes(patch)
    nodes, rim = np.argwhere(whole), whole & ~ndimage.binary_erosion(whole)
    ellipse = 4 * math.pi * math.sqrt(np.linalg.det(np.cov(nodes.T, ddof=0) + np.eye(2) / 12))
    is_steep = np.median(np.nan_to_num(edges[rim])) > SHARP * np.median(strength[patch])
    return bool(is_steep and len(nodes) > SOLID * ellipse)
