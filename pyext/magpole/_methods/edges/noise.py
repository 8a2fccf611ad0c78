"""What a filter makes of the noise and the flight lines, and the height that subdues noise."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..._core import differences as core
from ..._model.blockwise.engine import BlockArray, BlockSlice, Call, Tiling
from ..._model.frame import Frame, frame_of
from ..._model.grid import Grid, Profile
from ..._model.work import in_background
from ..._spectrum.bad_lines import BadLines
from ..._spectrum.flight_lines import FlightLines, LineSearch, line_search
from ..._spectrum.line_levels import bad_flight_lines
from ..._spectrum.noise import PATCH_NODES, level_in
from ..._spectrum.response import Response, rms_gain
from ..._spectrum.sample import block_means, patches
from ..._spectrum.tie_lines import bad_tie_lines
from ..findings import Findings, rounded

# A value is taken for signal at this many standard deviations of the noise.
SIGNIFICANT = 6.0
# Third differences must be this many times their noise for a ridge's inflections to hold still.
CLEAR = 12.0
# Sources this many cells down give ridges whose widths the nodes show to a percent.
RESOLVED = 3.5
# The searches for the flight lines, and for the bad ones, repay a thread over so many nodes.
FOR_ONE_THREAD, FOR_TWO_THREADS = 20_000, 1 << 17
# A filter's gain is averaged over this many wavenumbers each way.
WAVENUMBERS = 48
# They are in radians a cell. The other half of the plane has the same gains.
_MIDDLES = math.pi * ((2 * np.arange(WAVENUMBERS) + 1) / WAVENUMBERS - 1)
HALF_PLANE = np.reshape(np.meshgrid(_MIDDLES[_MIDDLES > 0], _MIDDLES, indexing="ij"), (2, -1))


@dataclass(frozen=True)
class SurfaceNoise:
    """The sizes, on a filtered surface, of white noise, bad lines, and stripes `along` a vector."""

    white: float
    bad_lines: Sequence[BadLines] = ()
    stripes: float = 0.0
    along: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True)
class Noise:
    """White noise of standard deviation `level` on the nodes, and the stripes of flight `lines`.

    `has_signal` is False where the data hold nothing else. Two upward continuations, in metres,
    serve measurements: `quiet_height` subdues the noise in third derivatives, and
    `resolved_height` puts the sources far enough down for the nodes to show their ridges.
    """

    level: float
    has_signal: bool
    quiet_height: float
    resolved_height: float
    frame: Frame
    on_profile: bool
    find_lines: LineSearch
    find_bad_lines: Callable[[], list[BadLines]]

    @property
    def lines(self) -> FlightLines | None:
        """The flight lines, if they have left stripes."""
        lines = self.find_lines() if self.has_signal else None
        return lines if lines and lines.error else None

    @property
    def findings(self) -> Findings:
        found = {"noise": rounded(self.level)}
        if self.lines:
            found["line_direction"] = round(self.lines.direction(self.frame), 1)
            found["line_spacing"] = rounded(self.lines.spacing)
            found["levelling_error"] = rounded(self.lines.error)
        return found

    def clear_height(self, share: float = 1) -> float:
        """The continuation for a measure that needs this share of the quiet height."""
        return max(share * self.quiet_height, self.resolved_height)

    def through(self, responses: Sequence[Response], height: float) -> float:
        """The RMS length of the vector of filtered noise; the responses continue it by `height`."""
        steps = (self.frame.dx, self.frame.dy)[: 1 if self.on_profile else 2]
        bands = [min(1.0, 10 * step / (math.pi * height)) if height else 1.0 for step in steps]
        kx, ky = HALF_PLANE[:, :: WAVENUMBERS if self.on_profile else 1]
        kx = kx * (bands[0] / steps[0])
        ky = ky * (0 if self.on_profile else bands[1] / steps[1])
        return self.level * math.sqrt(math.prod(bands)) * rms_gain(responses, kx, ky)

    def on_surface(self, responses: Sequence[Response], height: float) -> SurfaceNoise:
        """The same for the white noise and for the levelling errors."""
        white = self.through(responses, height)
        bad = [lines.through(responses, height) for lines in self.find_bad_lines()]
        if self.lines is None:
            return SurfaceNoise(white, bad)
        return SurfaceNoise(white, bad, self.lines.through(responses), self.lines.along)


def noise_of(data: Grid | Profile, level: float | None = None) -> Noise:
    """The noise of the data, whose `level` is measured unless it is known."""
    # The lines are needed only after the data have been filtered.
    start = in_background if data.values.size > FOR_ONE_THREAD else cache
    lines = start(line_search(data)) if isinstance(data, Grid) else lambda: None
    frame, sample = frame_of(data), patches(data.values, PATCH_NODES)
    level = level_in(sample) if level is None else level
    axes = _differences(sample)
    cells = _quiet_cells(data.values, axes, level)
    quiet = (cells or 0) * math.sqrt(frame.dx * frame.dy)
    resolved = 0 if cells is None else _resolved_height(axes, frame, level)
    has_signal, on_profile = cells is not None, isinstance(data, Profile)
    # A streamed grid is read only from the caller's thread.
    if data.values.size <= FOR_TWO_THREADS or isinstance(data.values, BlockArray):
        start = cache
    search = partial(_bad_lines, data.values, frame, level, lines)
    bad = start(search) if has_signal and not on_profile else list
    return Noise(level, has_signal, quiet, resolved, frame, on_profile, lines, bad)


def _bad_lines(values: Any, frame: Frame, level: float, find_lines: LineSearch) -> list[BadLines]:
    ties, lines = bad_tie_lines(values, frame, level, find_lines), find_lines()
    if lines and lines.is_certain:
        return ties + bad_flight_lines(values, frame, lines, level)
    return ties


class _Differences(NamedTuple):
    """The third differences along one axis that are not null, and then the fourth."""

    thirds: int
    squares: float
    fourth_powers: float
    largest_square: float
    fourths: int
    squares_of_fourths: float


def _differences(sample: np.ndarray) -> list[_Differences]:
    """Along y, and along x."""
    return [_Differences(*core.moments(sample, along_y)) for along_y in (True, False)]


def _quiet_cells(values: Any, axes: list[_Differences], level: float) -> float | None:
    """The quiet height in cells, from ever coarser block means; None where there is no signal."""
    block, has_signal, before = 1, False, 1.0
    while min(values.shape) >= 4:
        if largest := math.sqrt(max(axis.largest_square for axis in axes)):
            noise = max(level, 1e-12 * largest) * math.sqrt(20 / block**values.ndim)
            has_signal = has_signal or largest > SIGNIFICANT * noise
            # The fourth power lets a few anomalies count in a wide, quiet grid.
            fourth = sum(axis.fourth_powers for axis in axes) / sum(axis.thirds for axis in axes)
            ratio = (fourth / 3) ** 0.25 / noise
            if ratio >= CLEAR:
                rate = max(math.log2(ratio / before), 2) if block > 1 else 3
                return max(block * (CLEAR / ratio) ** (1 / rate) - 0.5, 0.0)
            before = ratio
        values, block = _halved(values), 2 * block
        axes = _differences(patches(values, PATCH_NODES))
    return 0.0 if has_signal else None


def _resolved_height(axes: list[_Differences], frame: Frame, level: float) -> float:
    """The continuation that puts the sources RESOLVED cells down, so that gradients do not ring.

    Each difference multiplies a wave by 2 sin(k / 2); for a spectrum exp(-k h), the wavenumber
    that third differences carry has a mean square of 14 / h². The noise's share is taken off.
    """
    height = 0.0
    for axis, step in zip(axes, (frame.dy, frame.dx), strict=True):
        # Twice the noise's variance leaves room for the error of its level.
        below = axis.squares - axis.thirds * 2 * math.comb(6, 3) * level**2
        above = axis.squares_of_fourths - axis.fourths * 2 * math.comb(8, 4) * level**2
        if min(below, above) > 0:
            wavenumber = 2 * math.asin(min(math.sqrt(above / below) / 2, 1))
            height = max(height, step * (RESOLVED - math.sqrt(14) / wavenumber))
    return height


def _halved(values: Any) -> Any:
    if not isinstance(values, BlockArray):
        return block_means(values, values.ndim)
    rows, columns = (size // 2 for size in values.shape)
    bands = values.engine.split(rows, 48 * columns)
    calls = [
        Call(block_means, BlockSlice(values, slice(2 * b.start, 2 * b.stop)), 2) for b in bands
    ]
    tiling = Tiling(bands, [slice(0, columns)])
    return values.engine.array((rows, columns), np.float64, tiling, calls)
