"""Ridges that follow one badly levelled flight line or tie line.

Such a ridge is as straight as an aircraft flies, and narrower than any source below the sensor
could make it. Rock may be either, but seldom both.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._model.frame import Frame
from ..._spectrum.response import D_DOWN, IDENTITY, Response, continuation, strike_notch
from ..._spectrum.spectrum import Spectrum
from ..signal import SIGNAL_PARTS, amplitude
from . import ridges
from .bands import Band, over_rows
from .noise import Noise
from .ridges import Crests

# In cells: the least length, the RMS distance from a straight line, and the greatest depth.
SHORTEST, STRAIGHT, DEEPEST = 12, 0.25, 0.7
# A line looks like a thin dyke, whose inflections lie this many depths from its crest.
INFLECTION = 3**-0.5
# On the signal of the vertical derivative they lie at half a depth.
SHARPER = 2 * INFLECTION
# Beside a line that was found: the order of a directional filter that keeps its strike, and the
# sine of the greatest angle between the two.
STRIKE_ORDER, SAME_STRIKE = 8, 0.2


def on_single_lines(
    crests: Crests, line: np.ndarray, inflection: np.ndarray, height: float, frame: Frame
) -> np.ndarray:
    """Whether each crest of the analytic signal at a height follows a single line.

    The crests are in order along their lines, and `inflection` is metres from each to those.
    """
    marked = np.zeros(line.size, bool)
    is_narrow = inflection < INFLECTION * (height + DEEPEST * max(frame.dx, frame.dy))
    # Each run of SHORTEST crests on one line is tried, if most of them are narrow.
    if np.count_nonzero(is_narrow) <= SHORTEST / 2:
        return marked
    counts = np.concatenate([[0], is_narrow.cumsum()])
    is_run = line[SHORTEST - 1 :] == line[: 1 - SHORTEST]
    starts = np.flatnonzero(is_run & (counts[SHORTEST:] - counts[:-SHORTEST] > SHORTEST / 2))
    if not starts.size:
        return marked
    runs = starts[:, None] + np.arange(SHORTEST)
    offsets = crests.column[runs] + 1j * crests.row[runs]
    offsets -= offsets.mean(axis=1, keepdims=True)
    # Twice the lesser principal moment.
    across = np.mean(np.abs(offsets) ** 2, axis=1) - np.abs(np.mean(offsets**2, axis=1))
    marked[runs[across < 2 * STRAIGHT**2]] = True
    return marked


def single_lines(spectrum: Spectrum, noise: Noise) -> Crests:
    """The crests that follow single lines, for methods that trace the ridges of other surfaces."""
    if not noise.has_signal or noise.resolved_height == 0:
        # A grid that is smooth from node to node has no such narrow ridge.
        return Crests.none()
    found = _on_lines(spectrum, noise, IDENTITY, 1)
    if not len(found):
        return found
    # Lines are flown parallel, so one shows where to look for those that stronger ground hides.
    normal = ridges.mean_axis(found.normal[0] + 1j * found.normal[1])
    along = strike_notch(normal.real, normal.imag, STRIKE_ORDER)
    more = _on_lines(spectrum, noise, D_DOWN * along, SHARPER)
    is_parallel = np.abs(more.normal[0] * normal.imag - more.normal[1] * normal.real) < SAME_STRIKE
    return ridges.joined([found, more[is_parallel]])


def _on_lines(spectrum: Spectrum, noise: Noise, through: Response, sharper: float) -> Crests:
    """Those of the signal of the filtered field, where a dyke's ridge is so many times narrower."""
    frame, height = spectrum.frame, noise.clear_height()
    parts = [part * through * continuation(height) for part in SIGNAL_PARTS[1]]
    signal = spectrum.layers(parts, _signal, 1)
    pieces = over_rows(partial(_measure, noise.through(parts, height)), signal, frame)
    crests, widths = ridges.joined([p[0] for p in pieces]), np.hstack([p[1] for p in pieces])
    order, line = ridges.link(crests, frame)
    crests = crests[order]
    return crests[on_single_lines(crests, line, sharper * widths[order], height, frame)]


def _signal(*fields: np.ndarray) -> list[np.ndarray]:
    return [amplitude(*fields)]


def _measure(noise: float, band: Band, rows: slice) -> tuple[Crests, np.ndarray]:
    crests = ridges.find_crests(band.surfaces[0], band.frame, noise, rows)
    widths = ridges.measure_flanks(band.surfaces[0], band.frame, crests)[0].mean(axis=0)
    return crests[widths > 0].moved(band.first_row), widths[widths > 0]
