"""The bodies that an interpreter would pick: compact anomalies, and rock units with an edge."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..._model.frame import Frame
from ..._model.grid import Grid
from ..._spectrum.response import continuation
from ..._spectrum.spectrum import prepare
from ..signal import SIGNAL_PARTS, amplitude
from .body import Shape, angle

# The signal is mapped at heights this factor apart, and multiplied by this power of the height.
# Above 1, an edge has no greatest value on its own, and a dipole has one at half of its depth.
HEIGHT_RATIO, POWER = 1.4, 1.3
# A peak is this many times the signal on a ring around it, whose radius is three heights.
ISOLATION = 2.0
# An outline is drawn at this share of a peak.
CONTOUR = 0.6
# Picks in one place are one body if their sizes are within this factor. A peak inside a unit is a
# part of it, unless it is this many times as strong; see also _strongest_core.
LIKE_SIZE, CORE = 2.5, 6.0
# The directions in one unit are within these degrees of their mean.
CONE = 50.0
# Bodies weaker than this share of the strongest are not looked at.
DYNAMIC_RANGE = 1e-3


@dataclass(frozen=True, eq=False)
class Pick:
    """A place to fit a body.

    Attributes
    ----------
    shape
        Its outline and rough depths, in metres from the grid's first node.
    column, row
        Its centre on the grid.
    amplitude
        Roughly the size of its anomaly, in nT.
    is_unit
        Whether the vector inversion outlined it. Otherwise it is a peak of the analytic signal.
    moment, spread
        The inversion's moment vector under it in A m², and the spread of directions in degrees.
    contrast
        A unit's strength over that of the survey's usual rock.
    """

    shape: Shape
    column: float
    row: float
    amplitude: float
    is_unit: bool = False
    moment: np.ndarray | None = None
    spread: float = math.nan
    contrast: float = math.inf


def outline(
    nodes: np.ndarray, weights: np.ndarray, frame: Frame, top: float, thickness: float
) -> Shape:
    """The prism over these rows and columns."""
    steps = np.array([frame.dx, frame.dy])
    return Shape.around(
        nodes[::-1] * steps[:, None], weights, np.diag(steps**2 / 12), top, thickness
    )


def find_peaks(grid: Grid, prominence: float) -> list[Pick]:
    """The maxima of the scaled analytic signal over place and height (Lindeberg, 1998).

    Each is at least `prominence` times the median at its height. The strongest always counts,
    since a body that fills the grid sets the median itself.
    """
    from scipy import ndimage

    spectrum, valid = prepare(grid, None), ~np.isnan(grid.values)
    frame, cell = spectrum.frame, max(spectrum.frame.dx, spectrum.frame.dy)
    surveyed = np.pad(ndimage.binary_fill_holes(valid), 1)
    inland = ndimage.distance_transform_edt(surveyed, (frame.dy, frame.dx))[1:-1, 1:-1]
    count = max(math.log(inland.max() / cell + 1, HEIGHT_RATIO) + 1, 2)
    heights = (cell / 2 * HEIGHT_RATIO ** np.arange(count)).tolist()

    def level(height: float) -> tuple[np.ndarray, np.ndarray]:
        parts = [part * continuation(height) for part in SIGNAL_PARTS[1]]
        signal = spectrum.combine(parts, amplitude, with_trend=False, with_nulls=False)
        signal = (height**POWER * signal).astype(np.float32)
        return signal, ndimage.maximum_filter(signal, 3)

    found, below = [], np.zeros(1)
    for height, ((signal, greatest), (_, above)) in zip(
        heights, pairwise(map(level, heights)), strict=False
    ):
        # The grid's extension makes false peaks along its edges.
        is_peak = (signal == greatest) & (signal > np.maximum(below, above))
        is_peak &= inland > cell + height / 2
        least, below = prominence * float(np.median(signal[valid])), greatest
        is_peak &= signal >= min(least, signal.max(initial=0, where=is_peak))
        peaks, values = np.argwhere(is_peak), signal[is_peak]
        radii = (3 * height + 1.5 * cell) / np.array([frame.dy, frame.dx])
        is_clear = values >= np.maximum(least, ISOLATION * _on_rings(signal, peaks, radii))
        for n in np.flatnonzero(is_clear | (values == values.max(initial=0))):
            found.append((_described(signal, peaks[n], frame, height, radii), is_clear[n]))
    found.sort(key=lambda entry: -entry[0].amplitude)
    return [pick for number, (pick, stands_out) in enumerate(found) if stands_out or not number]


def _on_rings(signal: np.ndarray, peaks: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The median of the signal on a ring around each peak."""
    from scipy import ndimage

    azimuths = np.arange(16) * np.pi / 8
    rings = peaks.T[..., None] + (radii[:, None] * [np.sin(azimuths), np.cos(azimuths)])[:, None]
    return np.median(ndimage.map_coordinates(signal, rings, order=1, mode="mirror"), axis=1)


def _described(
    signal: np.ndarray, peak: np.ndarray, frame: Frame, height: float, radii: np.ndarray
) -> Pick:
    from scipy import ndimage

    # The outline takes the nodes that are within the contour on both sides of the peak.
    reach = np.minimum(2 * radii, np.minimum(peak, signal.shape - peak - 1)).astype(int)
    near = signal[tuple(map(slice, peak - reach, peak + reach + 1))] / signal[tuple(peak)]
    inside = (near >= CONTOUR) & (near <= 1)
    labels = ndimage.label(inside & inside[::-1, ::-1])[0]
    nodes = (np.argwhere(labels == labels[tuple(reach)]) + peak - reach).T
    # These depths, and the anomaly's size, are about those of a cube that peaks at this height.
    shape = outline(nodes, np.ones(nodes.shape[1]), frame, 0.8 * height, 2 * height)
    shape = replace(shape, width=max(shape.width, 2 * height), length=max(shape.length, 2 * height))
    size = 7 * float(signal[tuple(peak)]) / height ** (POWER - 1)
    return Pick(shape, float(peak[1]), float(peak[0]), size)


def merged(units: list[Pick], peaks: list[Pick]) -> list[Pick]:
    """Both kinds, strongest first, without those that are a part of a larger one."""
    kept: list[Pick] = []
    for pick in sorted(units, key=lambda unit: -unit.shape.width * unit.shape.length) + peaks:
        hosts = [number for number, host in enumerate(kept) if _holds(host, pick)]
        if not hosts:
            kept.append(pick)
        # The last host is the smallest.
        for number in hosts[-1:]:
            kept[number] = replace(
                kept[number], amplitude=max(kept[number].amplitude, pick.amplitude)
            )
    least = DYNAMIC_RANGE * max((pick.amplitude for pick in kept), default=0)
    return sorted((p for p in kept if p.amplitude > least), key=lambda pick: -pick.amplitude)


def is_far_smaller(shape: Shape, other: Shape) -> bool:
    return LIKE_SIZE**2 * shape.width * shape.length < other.width * other.length


def _holds(host: Pick, part: Pick) -> bool:
    own, other = host.shape, part.shape
    if own.distance(other.x, other.y) > (own.top + other.top) / 2:
        return False
    if host.is_unit:
        most = _strongest_core(host, part) if is_far_smaller(other, own) else CORE
        return other.width < LIKE_SIZE * own.radius and part.amplitude < most * host.amplitude
    return 1 / LIKE_SIZE < own.top / other.top < LIKE_SIZE


def _strongest_core(host: Pick, part: Pick) -> float:
    """The greatest amplitude, over a unit's own, at which a small body is a part of that unit.

    It may not stand out of the unit more than the unit stands out of the survey. A plug with its
    own outline and another direction may not stand out at all.
    """
    own, other = host.moment, part.moment if part.is_unit else None
    is_plug = own is not None and other is not None and angle(own, other) > CONE
    return 1 if is_plug else min(CORE, host.contrast)
