"""The stripes that run along the rows of an array. Lengths are in cells."""

from __future__ import annotations

import math

import numpy as np

from ..._model.work import Progress

# Wavelengths across the lines, in spacings, between which the stripes are found band by band.
BANDS = (3, 6, 12, 24, 48)
# The order of the Butterworth filters that part the bands.
ORDER = 6
# In spacings: the distance over which the slope at an edge is measured.
END_FIT = 3
# The stripes' power in a band is at most this many times that in a band of shorter waves.
EXCESS = 1.5
# A mean beyond this many standard deviations of the stripes is mostly rock.
STRONG = 2.0
# The degrees of freedom of Student's distribution.
FREEDOM = 6
# A wave across the whole survey must have this many times the median power of the waves within
# this many cycles of it. Independent errors in uneven ground reach half of that by chance.
REGULAR, NEAR_CYCLES = 30.0, 12
# In spacings: the distance across the lines over which the size of such a wave may change.
ACROSS = 40
MAX_WAVES, PADDING = 4, 32


def stripes_of(
    values: np.ndarray, valid: np.ndarray, spacing: float, length: float, progress: Progress | None
) -> np.ndarray:
    """First the regular part, and then the rest in bands of wavelength."""
    from scipy import fft

    spectrum = fft.dct(
        _without_end_slopes(values, min(round(END_FIT * spacing), len(values))), axis=0
    )
    cycles = spacing * np.arange(len(values))[:, None] / (2 * len(values))
    shortest = fft.idct(spectrum * _high_pass(cycles, BANDS[0]), axis=0)
    regular = _regular(shortest, valid, spacing, length)
    spectrum -= fft.dct(regular, axis=0)
    stripes, passed = regular, np.zeros_like(cycles)
    # First the level of each whole line, and then its drift.
    densities = {math.inf: math.inf, length: math.inf}
    for number, longest in enumerate(BANDS):
        gain = _high_pass(cycles, longest) - passed
        passed = passed + gain
        band = fft.idct(spectrum * gain, axis=0)
        width = float(np.sum(gain[cycles <= 0.5] ** 2))
        for reach, density in densities.items() if width > 0 and band.any() else ():
            # Independent errors give the same power to every wavelength of two spacings or more.
            most = EXCESS * density * width
            found, variance = _in_band(band, valid, longest * spacing, reach, most)
            densities[reach] = min(density, variance / width)
            stripes += found
            band -= found
        if progress:
            progress((number + 1) / len(BANDS))
    return stripes


def _high_pass(cycles: np.ndarray, longest: float) -> np.ndarray:
    return 1 - 1 / (1 + (cycles * longest) ** ORDER)


def _regular(band: np.ndarray, valid: np.ndarray, spacing: float, length: float) -> np.ndarray:
    """The waves that keep their phase across the survey, as heading errors do.

    They are known from the quiet ground, so they are also removed from over a dyke.
    """
    means, weights = _line_means(band, valid, BANDS[0] * spacing, math.inf)
    (rest, error, seen), rows = (each[:, 0] for each in means), np.arange(len(band))
    frequencies = np.fft.rfftfreq(PADDING * rows.size)
    gains, total = _high_pass(frequencies * spacing, BANDS[0]), np.zeros_like(band)
    for _ in range(MAX_WAVES):
        around = _around(rest[:, None] ** 2, (2 * BANDS[0] * spacing, 1))[:, 0]
        trust = seen / (error + np.maximum(around, 2 * np.median(np.abs(around[seen]))))
        sizes = np.abs(np.fft.rfft(trust * rest, PADDING * rows.size)) * (gains > 0.5)
        turns = np.exp(2j * np.pi * frequencies[peak := int(sizes.argmax())] * rows)
        # At two cells to a wave, the two parts of `turns` are one.
        share = 2 / (1 + abs(np.average(turns**2, weights=trust)))
        wave = share * (np.average(rest / turns, weights=trust) * turns).real
        others = np.abs(np.fft.rfft(trust * (rest - wave), PADDING * rows.size))
        is_near = (np.abs(np.arange(sizes.size) - peak) < PADDING * NEAR_CYCLES) & (gains > 0.5)
        if not is_near.any() or sizes[peak] ** 2 <= REGULAR * np.median(others[is_near]) ** 2:
            break
        # The wave's size may change slowly over the map.
        local = weights * (trust / (weights.mean(axis=1) + 1e-300))[:, None]
        sides, left = (ACROSS * spacing, length), local * (band - wave[:, None]) / turns[:, None]
        change = _around(left, sides) / (_around(local, sides) + 1e-3 * local.mean())
        found = wave[:, None] + share * (change * turns[:, None]).real
        total, band, rest = total + found / gains[peak], band - found, rest - wave
    return total


def _without_end_slopes(values: np.ndarray, rows: int) -> np.ndarray:
    """Less a parabola down each column. A slope that is mirrored would look like a stripe."""
    place = np.arange(len(values))
    first, last = (np.polyfit(place[:rows], end, 1)[0] for end in (values[:rows], values[-rows:]))
    return values - np.outer(place, first) - np.outer(place**2 / (2 * len(values)), last - first)


def _in_band(
    band: np.ndarray, valid: np.ndarray, wavelength: float, length: float, most: float
) -> tuple[np.ndarray, float]:
    """Wiener's estimate of the stripes in one band, and their variance, which is at most `most`."""
    if most == 0:
        return np.zeros_like(band), 0.0
    mean, error, seen = _line_means(band, valid, wavelength, length)[0]
    # Rock that strikes along the lines is missed by the error, so the error is taken off twice.
    measured = _variance(mean[seen], error[seen]) - float(np.median(error[seen]))
    variance = min(max(measured, 0), most)
    strong = np.maximum(_around(mean**2, (wavelength / 2, 1)) - STRONG**2 * (variance + error), 0)
    return mean * variance / (variance + error + strong), variance


def _line_means(
    band: np.ndarray, valid: np.ndarray, wavelength: float, length: float
) -> tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]:
    """The mean along the lines, its variance and where it has data; and each node's weight."""
    used, floor = valid > 0, 1e-10 * float(np.mean(band**2)) + 1e-100
    local = (wavelength / 2, wavelength)
    cover = np.maximum(_around(valid, local), 1e-9)
    weights, mean = valid, np.zeros(1)
    for _ in range(4):
        # Rock varies along the lines, and stripes hardly do.
        rock = np.maximum(_around(valid * (band - mean) ** 2, local) / cover, floor)
        weights = valid / (rock + 0.2 * np.percentile(rock[used], 10))
        total = np.maximum(_along(weights, length), 1e-9 * weights.max())
        mean = _along(weights * band, length) / total
    # The mean's error is the rock's power at the longest waves along the lines that it leaves.
    rest, reached = weights * (band - mean), np.cumsum(valid, axis=1)
    phases = 2 * np.pi * reached / reached[:, -1:].clip(1, length)
    power = sum(
        _along(rest * wave(count * phases), length) ** 2
        for count in (1, 2)
        for wave in (np.cos, np.sin)
    )
    error = np.maximum(_around(power / (2 * total), (wavelength, 1)) / total, 0) + floor
    return (mean, error, _along(valid, length) > 0.01), weights


def _variance(means: np.ndarray, errors: np.ndarray) -> float:
    """The likeliest variance of the stripes. Student's distribution allows for a few dykes."""
    stride = max(1, means.size // 5000)
    squares, errors = means[::stride] ** 2, errors[::stride]
    trials = np.append(0, squares.max() * 2.0 ** np.arange(-30, 0, 0.25))
    spread = errors + trials[:, None]
    misfits = np.log(spread) + (FREEDOM + 1) * np.log1p(squares / (FREEDOM * spread))
    return float(trials[misfits.sum(axis=1).argmin()])


def _along(values: np.ndarray, length: float) -> np.ndarray:
    return (
        values.mean(axis=1, keepdims=True) if math.isinf(length) else _around(values, (1, length))
    )


def _around(values: np.ndarray, sides: tuple[float, float]) -> np.ndarray:
    """The mean in a triangular window, as two running means, whose cost is the same at any size."""
    from scipy.ndimage import uniform_filter

    halves = np.minimum(np.divide(sides, 2), values.shape).astype(int)
    return uniform_filter(uniform_filter(values, 2 * halves + 1), 2 * halves + 1)
