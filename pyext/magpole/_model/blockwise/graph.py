"""Blocks as tasks of a Dask graph, so that a Dask array in gives a lazy Dask array out."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..work import Progress, one_thread
from .engine import ALL, BlockArray, BlockSlice, Call, Engine, Tiling

# A step from rows to columns makes a task for each pair of band and strip. This many of each
# keeps that count within what Dask's schedulers handle well.
MAX_BLOCKS = 100
# Smaller tasks cost more to schedule than to run.
SMALLEST_CALL = 32_000_000


@dataclass(frozen=True)
class Pending:
    """Stands for the result of a task."""

    key: Any


class GraphArray(BlockArray):
    engine: GraphEngine

    def __init__(
        self,
        engine: GraphEngine,
        shape: tuple[int, ...],
        dtype: Any,
        tiling: Tiling,
        keys: list[list[Any]],
    ) -> None:
        super().__init__(engine, shape, dtype, tiling)
        self.keys = keys

    def read(self, rows: slice, columns: slice = ALL) -> np.ndarray:
        return self.engine.compute([self.engine.window(BlockSlice(self, rows, columns))])[0]

    def to_dask(self) -> Any:
        import dask.array

        name = f"magpole-{os.urandom(8).hex()}"
        edges = (self.tiling.rows, self.tiling.columns)
        chunks = [tuple(edge.stop - edge.start for edge in axis) for axis in edges]
        blocks = {
            (name, i, j): key for i, keys in enumerate(self.keys) for j, key in enumerate(keys)
        }
        return dask.array.Array(self.engine.graph(name, blocks), name, chunks, dtype=self.dtype)


class GraphEngine(Engine):
    """Adds tasks to the graph of one Dask array, and runs none until asked."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self._tasks: dict[Any, Any] = {}
        self._name = f"magpole-{os.urandom(8).hex()}"
        chunk_bytes = source.dtype.itemsize * int(np.prod(source.chunksize))
        self.call_bytes = max(SMALLEST_CALL, 4 * chunk_bytes, 16 * source.nbytes // MAX_BLOCKS)

    @classmethod
    def wrap(cls, source: Any) -> Any:
        """A two-dimensional Dask array as a BlockArray."""
        edges = [itertools.pairwise(np.cumsum([0, *sizes]).tolist()) for sizes in source.chunks]
        tiling = Tiling(*([slice(*edge) for edge in axis] for axis in edges))
        return GraphArray(cls(source), source.shape, source.dtype, tiling, source.__dask_keys__())

    def values(self, calls: Sequence[Call], progress: Progress | None = None) -> list[Any]:
        return [self._add(call.function, *call.arguments) for call in calls]

    def compute(self, values: list[Any]) -> list[Any]:
        from dask.delayed import Delayed

        key = self._add(list, values).key
        return Delayed(key, self.graph(key, {}), layer=key).compute()

    def array(
        self,
        shape: tuple[int, ...],
        dtype: Any,
        tiling: Tiling,
        calls: Sequence[Call],
        progress: Progress | None = None,
    ) -> GraphArray:
        keys = [value.key for value in self.values(calls)]
        if len(tiling.rows) == 1 and len(keys) == len(tiling.columns):
            return GraphArray(self, shape, dtype, tiling, [keys])
        bands = Tiling(tiling.rows, [slice(0, shape[-1])])
        return GraphArray(self, shape, dtype, bands, [[key] for key in keys])

    def graph(self, name: Any, more_tasks: dict[Any, Any]) -> Any:
        from dask.highlevelgraph import HighLevelGraph

        return HighLevelGraph.from_collections(name, self._tasks | more_tasks, [self._source])

    def window(self, window: BlockSlice) -> Pending:
        """A task that gathers a window. Its pieces are cut first, so only they are moved."""
        array = window.array
        assert isinstance(array, GraphArray)
        rows, columns, shape = array.bounds(window.rows, window.columns)
        parts = list(array.tiling.overlaps(rows, columns))
        pieces = [self._add(_cut, Pending(array.keys[p.i][p.j]), p.rows, p.columns) for p in parts]
        return self._add(_join, shape, array.dtype, tuple(p.target for p in parts), pieces)

    def _add(self, function: Callable[..., Any], *arguments: Any) -> Pending:
        """Add a task. An argument may be a BlockSlice, a Pending or a list of Pendings."""
        inputs: dict[int, Any] = {}
        for position, argument in enumerate(arguments):
            value = self.window(argument) if isinstance(argument, BlockSlice) else argument
            if isinstance(value, Pending):
                inputs[position] = value.key
            elif isinstance(value, list) and value and isinstance(value[0], Pending):
                inputs[position] = [item.key for item in value]
        # Constants go inside the partial, where Dask cannot take a tuple for a task.
        constants = {n: argument for n, argument in enumerate(arguments) if n not in inputs}
        label = getattr(function, "__name__", "task").strip("_")
        key = (f"{label}-{self._name}", len(self._tasks))
        self._tasks[key] = (partial(_run, function, constants, tuple(inputs)), *inputs.values())
        return Pending(key)


def _run(
    function: Callable[..., Any],
    constants: dict[int, Any],
    positions: tuple[int, ...],
    *inputs: Any,
) -> Any:
    arguments = constants | dict(zip(positions, inputs, strict=True))
    with one_thread():
        return function(*(arguments[position] for position in sorted(arguments)))


def _cut(block: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
    # A copy, since a view would keep the whole block alive.
    return np.ascontiguousarray(block[rows, ..., columns])


def _join(
    shape: tuple[int, ...], dtype: np.dtype, targets: tuple[Any, ...], pieces: list[np.ndarray]
) -> np.ndarray:
    window = np.empty(shape, dtype)
    for target, piece in zip(targets, pieces, strict=True):
        window[target] = piece
    return window
