"""The straight stretches of a grid's edges, and the places along them where profiles are cut."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..._model.frame import Frame
from ..._model.work import Progress
from ..._spectrum import response
from ..._spectrum.response import D_DOWN
from ..._spectrum.spectrum import Spectrum
from ..signal import SIGNAL_PARTS, amplitude
from . import ridges
from .cuts import Traverse
from .noise import Noise
from .ridges import Border, Crests

# In widths of the ridge, each a little over one depth: how far a stretch may stray
# from straight, its least length, and the spacing of the profiles.
STRAIGHT, SHORTEST, SPACING = 0.75, 4.0, 4.0
# The signal is smoothed along the strike with a standard deviation of this many cells, and the
# strike is a mean over a little more. That joins the beads that flight lines make of a dyke.
SMOOTHING_CELLS, STRIKE_CELLS = 3.0, 4.0
# The agreement of the gradients' directions along a stretch: 1 for a body of endless strike.
MIN_COHERENCE = 0.35


@dataclass(frozen=True)
class CrossProfile:
    """A course across a stretch, from a point that is `to_end` from its nearer end.

    The stretches of one `ridge` belong to the same body.
    """

    course: Traverse
    to_end: float
    width: float
    stretch: int
    ridge: int


def find_stations(
    spectrum: Spectrum,
    noise: Noise,
    spacing: float | None,
    threshold: float,
    progress: Progress | None,
) -> Iterator[CrossProfile]:
    """Stations on the ridges of the analytic signal of the vertical derivative.

    That signal parts close neighbours, and a regional gradient does not move its ridges.
    """
    if not noise.has_signal:
        return
    # Second derivatives ring unless they are continued by about a cell.
    frame, height = noise.frame, max(noise.clear_height(), min(noise.frame.dx, noise.frame.dy))
    raised = response.continuation(height)
    parts = [D_DOWN * part * raised for part in SIGNAL_PARTS[1]]
    size, x, y = cast(list[np.ndarray], spectrum.layers(parts, _layers, 3, progress))
    signal, coherence = _along_strike(size, x + 1j * y, frame)
    levels = noise.on_surface(parts, height)
    blocks = ridges.row_blocks(slice(0, len(signal)), signal.shape[1])
    crests = ridges.joined([ridges.find_crests(signal, frame, levels.white, b) for b in blocks])
    kept = Border(signal, frame, 0, len(signal)).distance(crests) >= height
    crests = crests[kept & (crests.value >= threshold * ridges.strong(crests.value[kept]))]
    order, line = ridges.link(crests, frame)
    crests = crests[order]
    widths = ridges.measure_flanks(signal, frame, Crests(crests.parts.copy()))[0].sum(axis=0)
    striped = ridges.from_levelling(signal, frame, crests, levels)
    points = crests.column * frame.dx + 1j * crests.row * frame.dy
    coherence, stretch = coherence[crests.nodes], 0
    for members in np.split(np.arange(line.size), np.flatnonzero(np.diff(line)) + 1):
        if np.isfinite(widths[members]).sum() < 2 * SHORTEST:
            continue
        width = float(np.nanmedian(widths[members]))
        for run in _straight_runs(points, members, width):
            if striped[run].mean() < 0.5 and coherence[run].mean() > MIN_COHERENCE:
                for course, to_end in _along(points[run], width, spacing or SPACING * width):
                    yield CrossProfile(course, to_end, width, stretch, int(line[run[0]]))
                stretch += 1


def _layers(*fields: np.ndarray) -> list[np.ndarray]:
    return [amplitude(*fields), *fields[1:]]


def _along_strike(
    signal: np.ndarray, gradient: np.ndarray, frame: Frame
) -> tuple[np.ndarray, np.ndarray]:
    """The signal smoothed along the strike, and the coherence of that strike from 0 to 1.

    `gradient` is x + i y of the vertical derivative's. Squaring makes opposite slopes agree.
    """
    from scipy import ndimage

    cell, gradient = max(frame.dx, frame.dy), np.nan_to_num(gradient)
    size, steps = np.abs(gradient), np.array([cell / frame.dy, cell / frame.dx])
    doubled = gradient * np.exp(1j * np.angle(gradient))
    doubled, size = (ndimage.gaussian_filter(f, STRIKE_CELLS * steps) for f in (doubled, size))
    across = np.angle(doubled) / 2
    along = np.array([np.cos(across), -np.sin(across)]) * steps[:, None, None].astype(size.dtype)
    nodes, total, weights = np.indices(signal.shape, signal.dtype), 0 * signal, 0 * signal
    for offset in np.arange(-2 * SMOOTHING_CELLS, 2 * SMOOTHING_CELLS + 1):
        there = ndimage.map_coordinates(signal, nodes + offset * along, order=1, mode="nearest")
        weight = np.exp(-0.5 * (offset / SMOOTHING_CELLS) ** 2) * ~np.isnan(there)
        total += weight * np.nan_to_num(there)
        weights += weight
    tiny = np.finfo(size.dtype).tiny
    return total / (weights + tiny), np.abs(doubled) / (size + tiny)


def _along(run: np.ndarray, width: float, spacing: float) -> Iterator[tuple[Traverse, float]]:
    """Courses about the middle of a stretch, with their distances from its ends, where it bends."""
    length = abs(run[-1] - run[0])
    inner = run[np.minimum(np.abs(run - run[0]), np.abs(run - run[-1])) > width]
    centre = inner.mean()
    along = ridges.mean_axis(inner - centre)
    middle = centre + along * (((run[0] + run[-1]) / 2 - centre) / along).real
    count = int((length - SHORTEST * width) / spacing) + 1
    for offset in spacing * (np.arange(count) - (count - 1) / 2):
        yield Traverse(middle + offset * along, 1j * along), length / 2 - abs(offset)


def _straight_runs(points: np.ndarray, members: np.ndarray, width: float) -> Iterator[np.ndarray]:
    """Split a line at its farthest point from the chord, until the parts are straight or short."""
    waiting = [members]
    while waiting:
        numbers = waiting.pop()
        run = points[numbers]
        chord = run[-1] - run[0]
        if np.abs(np.diff(run)).sum() < SHORTEST * width:
            continue
        stray = np.abs(((run - run[0]) / chord).imag) * abs(chord)
        if abs(chord) < width:
            stray = np.abs(run - run[0]) * (np.arange(run.size) < run.size - 1)
        corner = int(stray.argmax())
        if stray[corner] > STRAIGHT * width:
            waiting += [numbers[corner:], numbers[: corner + 1]]
        elif abs(chord) >= SHORTEST * width:
            yield numbers
