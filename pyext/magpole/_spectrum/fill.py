"""A smooth fill of nulls, at a cost linear in the grid.

The surface is a spline in tension: it leaves the data with their slope, so that derivatives do
not ring along the outline, and flattens farther out, so that it cannot overshoot. It is solved
from coarse to fine. Each level is interpolated from the one above and relaxed only near the
data, since elsewhere it is smooth already.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._core import fill as core
from .._model.work import blocks, for_each

# The distance, in cells, over which the data's slope carries into a hole.
SLOPE_REACH = 8.0
# Coarse levels have few nodes and set the shape of the fill, so they are given more sweeps.
# Gaps that hold no 2 x 2 block of nulls settle in a first, short round.
NARROW_SWEEPS, FINE_SWEEPS, COARSE_SWEEPS = 10, 32, 64
# Nulls are relaxed if their tile, or one that touches it, holds data. A tile is 2 x 2 blocks.
TILE = 4
NODES_PER_TASK = 1 << 18

# Row numbers and column numbers of some nodes, and the step that each last took.
Nodes = tuple[np.ndarray, np.ndarray, np.ndarray]


def fill_nulls(values: np.ndarray, aspect: float, depth: int = 0) -> None:
    """Replace every NaN in place, in a grid coarsened `depth` times. `aspect` is dx / dy."""
    if values.size > 1 and np.isnan(values).any():
        coarse = coarsened(values)
        fill_nulls(coarse, aspect, depth + 1)
        fill_from(coarse, values, aspect, depth)


def coarsened(fine: np.ndarray) -> np.ndarray:
    """The means of the valid cells in blocks of 2 x 2."""
    coarse = np.empty([(size + 1) // 2 for size in fine.shape], fine.dtype)
    for_each(lambda rows: core.coarsen(fine, coarse, rows.start, rows.stop), _row_blocks(coarse))
    return coarse


def fill_from(coarse: np.ndarray, fine: np.ndarray, aspect: float, depth: int) -> None:
    """Fill one level in place, given the next coarser one filled."""
    nulls = np.isnan(fine)
    for_each(lambda rows: core.refine(coarse, fine, rows.start, rows.stop), _row_blocks(fine))
    null_blocks = _all_of_four(nulls)
    near_hole = _dilated(null_blocks)
    near_data = _doubled(_dilated(~_all_of_four(null_blocks)), null_blocks.shape)
    stencil = _stencil(aspect, tension=(2**depth / SLOPE_REACH) ** 2)
    for chosen, sweeps in (
        (near_data, NARROW_SWEEPS),
        (near_data & near_hole, COARSE_SWEEPS if depth else FINE_SWEEPS),
    ):
        found = for_each(partial(_nulls_in, nulls, chosen, fine.dtype), _row_blocks(fine))
        _relax(fine, _regrouped(found), stencil, sweeps)


def _row_blocks(level: np.ndarray) -> list[slice]:
    return blocks(level.shape[0], TILE * max(1, NODES_PER_TASK // (TILE * level.shape[1])))


def _all_of_four(mask: np.ndarray) -> np.ndarray:
    # Here and below, np.pad would take longer than all the work on a coarse level.
    rows, columns = mask.shape
    even = np.ones((rows + rows % 2, columns + columns % 2), bool)
    even[:rows, :columns] = mask
    return (even[::2] & even[1::2]).view(np.uint16) == 0x0101


def _doubled(mask: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    wide = (mask * np.uint16(0x0101)).view(bool)  # each byte twice, much faster than repeat
    return wide.repeat(2, axis=0)[: shape[0], : shape[1]]


def _dilated(mask: np.ndarray) -> np.ndarray:
    near = np.zeros([size + 2 for size in mask.shape], bool)
    near[1:-1, 1:-1] = mask
    near = near[:-2] | near[1:-1] | near[2:]
    return near[:, :-2] | near[:, 1:-1] | near[:, 2:]


def _nulls_in(nulls: np.ndarray, chosen: np.ndarray, dtype: np.dtype, block: slice) -> Nodes:
    band = nulls[block]
    band = band & _doubled(chosen[block.start // 2 : (block.stop + 1) // 2], band.shape)
    flat = np.flatnonzero(band).astype(np.intc)
    rows = flat // band.shape[1]
    return rows + block.start, flat - rows * band.shape[1], np.zeros(flat.size, dtype)


def _regrouped(found: list[Nodes]) -> list[Nodes]:
    """The same nodes in groups large enough to be worth a task each."""
    rows, columns, steps = map(np.concatenate, zip(*found, strict=True))
    return [(rows[part], columns[part], steps[part]) for part in blocks(rows.size, NODES_PER_TASK)]


def _stencil(aspect: float, tension: float) -> np.ndarray:
    """The weights of ∇⁴ - tension ∇², in the order that the core takes."""
    x = 2 / (1 + aspect**2)
    y = 2 - x
    centre = 16 + 2 * x * x + 2 * y * y + 4 * tension
    return np.array([centre, -(8 + tension) * x, -(8 + tension) * y, x * x, y * y, 2 * x * y])


def _relax(values: np.ndarray, groups: list[Nodes], stencil: np.ndarray, sweeps: int) -> None:
    """Drive the stencil's result toward zero at the nodes."""
    if not groups:
        return

    def find_steps(momentum: float, rate: float, nodes: Nodes) -> None:
        core.relaxation_step(values, *nodes, stencil, momentum, rate)

    def take_steps(nodes: Nodes) -> None:
        core.take_steps(values, *nodes)

    # The operator is largest on a chequerboard, where all its terms add.
    largest_eigenvalue = float(np.abs(stencil) @ [1, 2, 2, 2, 2, 4])
    for momentum, rate in _chebyshev(sweeps, largest_eigenvalue):
        for task in partial(find_steps, momentum, rate), take_steps:
            # On a small grid, sharing the work out would take longer than the work.
            if len(groups) == 1:
                task(groups[0])
            else:
                for_each(task, groups)


def _chebyshev(sweeps: int, largest_eigenvalue: float) -> Iterator[tuple[float, float]]:
    """Momentum and rate of each sweep of Chebyshev's iteration.

    Unlike Gauss-Seidel, it gives a result that depends on neither node order nor thread count.
    """
    smallest = largest_eigenvalue * (2.5 / sweeps) ** 2
    centre, radius = (largest_eigenvalue + smallest) / 2, (largest_eigenvalue - smallest) / 2
    ratio = radius / centre
    yield 0.0, 1 / centre
    for _ in range(sweeps - 1):
        previous, ratio = ratio, 1 / (2 * centre / radius - ratio)
        yield ratio * previous, 2 * ratio / radius
