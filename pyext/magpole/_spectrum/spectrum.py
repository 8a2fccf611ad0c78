"""One prepared spectrum that serves many filters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np

from .._model.blockwise.engine import BlockArray, NeedsWholeGrid
from .._model.frame import frame_of
from .._model.grid import Grid, Profile
from .._model.memory import check_fits
from .._model.work import Progress, for_each, stage
from . import stages
from .fill import fill_nulls
from .passes import Passes
from .prep import DEFAULT_PREP, Detrend, Extension, Prep
from .response import Response
from .stages import Combination, Combine, Measure
from .streamed import StreamedHalf
from .trend import Plane, find_outline, fit_trend, too_small

Result = TypeVar("Result")
# Maps in memory, or streamed as (rows, layers, columns).
Layers = list[np.ndarray] | BlockArray
_shared: ContextVar[dict[Any, Any] | None] = ContextVar("shared", default=None)


class Filled:
    """A grid with its trend fitted and no nulls left. A profile is a grid of one row.

    `values` less `remaining_trend` is the anomaly: a grid with no nulls is not copied.
    """

    def __init__(self, data: Grid | Profile, detrend: Detrend) -> None:
        self.frame = frame_of(data)
        self.values = np.ascontiguousarray(np.atleast_2d(data.values))
        if isinstance(data, Grid) and data.shape[0] == 1:
            raise too_small(*data.shape)
        self.trend_fit = fit_trend(find_outline(self.values), detrend)
        self.trend = self.remaining_trend = self.trend_fit.trend
        self.has_nulls = self.trend_fit.has_nulls
        if self.has_nulls:
            self.values = self.anomaly()
            self.remaining_trend = Plane()
            fill_nulls(self.values, self.frame.dx / self.frame.dy)

    def anomaly(self) -> np.ndarray:
        """A new array of the values without their trend."""
        return self.remaining_trend.removed(self.values)


class Spectrum:
    """The detrended, filled, extended and tapered data, in the wavenumber domain.

    It is held transformed along the rows only, which takes a third less memory; each call
    finishes the transform strip by strip, once for all its responses. If the grid's values are
    a BlockArray, so are the spectrum and its results.
    """

    def __init__(self, data: Grid | Profile, prep: Prep, extension: Extension) -> None:
        values: Any = data.values
        self.data, self.frame = data, frame_of(data)
        shape = values.shape if isinstance(data, Grid) else (1, values.size)
        if isinstance(data, Grid) and shape[0] == 1:
            raise too_small(*shape)
        self.passes = Passes(shape, values.dtype, self.frame, prep.pad, extension)
        self._streamed = None
        if isinstance(values, BlockArray):
            aspect = self.frame.dx / self.frame.dy
            self._streamed = StreamedHalf(values, self.passes, prep.detrend, aspect)
            return
        self._transformed: np.ndarray | None = None
        self._check_fits(layers=1)
        self._filled = filled = fill(data, prep)
        self.trend, self.has_nulls = filled.trend, filled.has_nulls
        self._trend_fit = filled.trend_fit

    @property
    def outline_variance(self) -> float:
        """The mean square of the detrended data on their outline."""
        if self._streamed:
            return self._streamed.engine.compute([self._streamed.trend_fit])[0].outline_variance
        return self._trend_fit.outline_variance

    def filter(
        self,
        response: Response,
        *,
        with_trend: bool = True,
        with_nulls: bool = True,
        progress: Progress | None = None,
    ) -> np.ndarray:
        """The data through one response."""
        return self.combine(
            [response], _itself, with_trend=with_trend, with_nulls=with_nulls, progress=progress
        )

    def combine(
        self,
        responses: Sequence[Response],
        formula: Combine,
        *,
        halo: int = 0,
        with_trend: bool = True,
        with_nulls: bool = True,
        progress: Progress | None = None,
    ) -> np.ndarray:
        """A formula of several filtered fields, none of which is ever held whole.

        A formula that takes finite differences gets `halo` more rows on each side, where the
        grid has them. `with_trend` gives each field what its response makes of the trend, and
        `with_nulls` restores the nulls. The result has the shape of the data.
        """
        combination = Combination(responses, formula, halo, with_trend, self.frame)
        if self._streamed:
            return cast(np.ndarray, self._streamed.combine(combination, with_nulls, progress))
        return self._in_memory(combination, with_nulls, progress)[0].reshape(self.data.values.shape)

    def layers(
        self,
        responses: Sequence[Response],
        formula: Combine,
        count: int,
        progress: Progress | None = None,
        *,
        is_last: bool = False,
    ) -> Layers:
        """The same for a formula that returns so many maps. A profile's maps have one row.

        If this `is_last` of the caller's uses of the spectrum, the maps may take its memory.
        """
        combination = Combination(responses, formula, 0, True, self.frame, count)
        if self._streamed:
            return self._streamed.combine(combination, True, progress)
        is_spent = is_last and not combination.uses_half and _store_for(self.data) is None
        return self._in_memory(combination, True, progress, is_spent)

    def _in_memory(
        self,
        combination: Combination,
        with_nulls: bool,
        progress: Progress | None,
        is_spent: bool = False,
    ) -> list[np.ndarray]:
        passes, by_columns, count = self.passes, combination.by_columns, combination.layers
        fresh = len(by_columns) - is_spent
        self._check_fits(fresh, results=max(count - len(by_columns), 0) if count else 1)
        half = self._half
        filtered = [np.empty_like(half) for _ in range(fresh)]
        if is_spent:
            filtered.insert(0, half)
            del self._transformed  # A later use must fail, and not read the maps as a spectrum.
        stages.filter_columns(passes, half, 0, by_columns, filtered, stage(progress, 0, 0.55))
        source = np.atleast_2d(self.data.values) if with_nulls and self.has_nulls else None
        out = stages.over_spectra(passes, filtered if count else [], count or 1)
        rows, last = slice(0, len(half)), stage(progress, 0.55, 1)
        stages.finish_rows(passes, combination, self.trend, half, filtered, source, rows, out, last)
        return out

    def total(self, measure: Measure) -> np.ndarray:
        """The sum of measure(strip, kx, ky) over the strips of the padded half-plane spectrum."""
        if self._streamed:
            return self._streamed.measure(measure)
        return stages.measure_columns(self.passes, self._half, 0, measure)

    def coefficients(self) -> np.ndarray:
        """The whole padded spectrum as rfft2 lays it out, with the first node at index (0, 0)."""
        if self._streamed:
            raise NeedsWholeGrid
        spectrum = np.empty((self.passes.y.length, self._half.shape[1]), self.passes.complex)

        def transform(columns: slice) -> None:
            spectrum[:, columns] = self.passes.forward_columns(self._half, columns)

        for_each(transform, stages.column_blocks(self.passes, self._half))
        return spectrum

    @property
    def _half(self) -> np.ndarray:
        """Made at its first use, by when the memory for all the work has been checked."""
        if self._transformed is None:
            values, trend = self._filled.values, self._filled.remaining_trend
            self._transformed = stages.transform_rows(self.passes, values, 0, trend)
            del self._filled
        return self._transformed

    def _check_fits(self, layers: int, results: int = 1) -> None:
        """Refuse if the spectrum, that many filtered ones and the results cannot be held."""
        passes = self.passes
        layers += self._transformed is None
        half_bytes = passes.y.nodes * passes.x.wavenumbers.size * passes.complex.itemsize
        what = f"filtering {passes.y.nodes} x {passes.x.nodes} nodes"
        check_fits(layers * half_bytes + results * self.data.values.nbytes, what)


def prepare(data: Grid | Profile, prep: Prep | None, extension: Extension = "odd") -> Spectrum:
    """The spectrum of the data; `extension` is the method's choice, which `prep` may override."""
    settings = prep or DEFAULT_PREP
    chosen = settings.extension or extension
    key = (data, settings.detrend, settings.pad, chosen)
    return _share(key, lambda: Spectrum(data, settings, chosen))


def fill(data: Grid | Profile, prep: Prep | None) -> Filled:
    detrend = (prep or DEFAULT_PREP).detrend
    return _share((data, detrend), lambda: Filled(data, detrend))


@contextmanager
def shared_spectra(data: Grid | Profile) -> Iterator[None]:
    """Within this block, all methods fill and transform `data` once between them."""
    token = _shared.set({data: None})
    try:
        yield
    finally:
        _shared.reset(token)


def _store_for(data: Grid | Profile) -> dict[Any, Any] | None:
    """Where the spectra of these data are kept, or None if they are not shared."""
    store = _shared.get()
    return store if store and data in store else None


def _share(key: tuple[Any, ...], make: Callable[[], Result]) -> Result:
    store = _store_for(key[0])
    if store is None:
        return make()
    if key not in store:
        store[key] = make()
    return store[key]


def _itself(field: np.ndarray) -> np.ndarray:
    return field
