"""Crests of the analytic signal, and all that is measured around each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._core import widths
from ..._model.work import Progress
from ..._spectrum.response import D_DOWN, IDENTITY, Response, continuation
from ..._spectrum.spectrum import Spectrum
from ..edges import ridges
from ..edges.bands import Band, over_rows
from ..edges.noise import Noise, SurfaceNoise
from ..edges.ridges import Crests
from ..signal import SIGNAL_GAIN, SIGNAL_PARTS, SLOPE_PARTS, amplitude, signal_and_slope
from .euler import free_index

# The layers of the surfaces. Those that a method does not need are left out, and Euler's four
# fields come last.
SIGNAL, WAVENUMBER, TILT_SINE = range(3)
# The measures of a flank.
INFLECTION, DROP, HALF = range(3)
# A lone source's ridge falls by at least this share to its inflections, as a contact's does.
LONE_DROP = 1 - 1.5**-0.5
# A crest whose flanks drop by less than this share of a lone source's is a ripple on a slope.
MIN_FLANK_DROP = 0.4
# Whether a ridge goes on is seen this many times its width to an inflection along the strike.
STRIKE_REACH = 3.0
# A summit is examined as a compact source if less than this share of it goes on.
ALMOST_LONG = 0.7


@dataclass(frozen=True)
class Picks:
    """Crests, with an array of each measure that was taken.

    Attributes
    ----------
    inflection, half, tilt
        Mean metres from the crest to the signal's inflections, to half its value, and to the
        tilt's contours of ±45°.
    wavenumber
        The local wavenumber, which is the signal's relative decay with height, in 1/m.
    skew
        The difference between the distances to the two inflections, over their sum.
    likeness
        How like a lone source's the ridge is, from 0 to 1.
    onward
        The share of the crest's value that is left along the strike, on the higher side.
    index, index_error
        The structural index from Euler's equation, at the summits of the signal; elsewhere NaN.
    clear
        Metres to a null or to the grid's side.
    striped
        Whether the crest may come from a levelling error.
    """

    crests: Crests
    inflection: np.ndarray
    half: np.ndarray
    skew: np.ndarray
    likeness: np.ndarray
    clear: np.ndarray
    striped: np.ndarray
    wavenumber: np.ndarray | None = None
    onward: np.ndarray | None = None
    index: np.ndarray | None = None
    index_error: np.ndarray | None = None
    tilt: np.ndarray | None = None

    def __getitem__(self, chosen: np.ndarray) -> Picks:
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Picks(**{name: v[numbers] for name, v in vars(self).items() if v is not None})


def joined(pieces: list[Picks]) -> Picks:
    if len(pieces) == 1:
        return pieces[0]
    names = [name for name, v in vars(pieces[0]).items() if isinstance(v, np.ndarray)]
    arrays = {name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names}
    return Picks(ridges.joined([piece.crests for piece in pieces]), **arrays)


@dataclass(frozen=True)
class DepthRequest:
    """A method, and the families of shapes that the sources may have.

    `index` is the structural index of the published formula, if that is to be used uncorrected.
    `window` is the width of Euler's windows in metres.
    """

    method: str
    families: tuple[int, ...]
    index: float | None
    window: float

    @property
    def finds_shape(self) -> bool:
        return self.index is None and len(self.families) > 1

    @property
    def uses_euler(self) -> bool:
        return self.method == "euler" or self.finds_shape

    @property
    def on_gradient(self) -> bool:
        """The shapes hold Euler's depths for the vertical gradient, whose index is one more."""
        return self.method == "euler" and self.index is None

    @property
    def parts(self) -> list[Response]:
        """The filtered fields that the surfaces are made of."""
        if self.method in ("inflection", "half-width") and not self.finds_shape:
            return list(SIGNAL_PARTS[1])
        with_field = self.method == "euler" and self.index is not None
        return [*SLOPE_PARTS[1], *[IDENTITY] * with_field]


class Surfaces:
    """The surfaces that a method reads, for the reduced field at a height above the sensor."""

    def __init__(
        self,
        request: DepthRequest,
        spectrum: Spectrum,
        reduction: Response,
        height: float,
        noise: Noise,
        progress: Progress | None,
    ) -> None:
        self.request, self.height, method = request, height, request.method
        self.frame, through = spectrum.frame, reduction * continuation(height)
        parts = [part * through for part in request.parts]
        layers = 1 + (len(parts) > 3) + (method == "tilt") + 4 * request.uses_euler
        formula = partial(_layers, request)
        self.values = spectrum.layers(parts, formula, layers, progress, is_last=True)
        signal = SIGNAL_GAIN * through
        self._noise = noise.on_surface([signal], height)
        # Inflections are set by the signal's second derivative, and other readings by its first.
        self._order = 2 if method == "inflection" else 1
        self._rough = noise.through([signal * D_DOWN**self._order], height)

    def picks(self, progress: Progress | None) -> Picks:
        """In the order of their rows. After this, only Euler's four fields are kept."""
        task = partial(_measure, self.request, self._noise)
        pieces = over_rows(task, self.values, self.frame, progress)
        if self.request.method != "euler":
            del self.values
        elif isinstance(self.values, list):
            del self.values[:-4]
        return joined(pieces)

    def width_error(self, picks: Picks) -> np.ndarray:
        """The standard error that white noise gives each reading, as a share of the reading."""
        return self._rough / 2 * picks.inflection**self._order / picks.crests.value.astype("f4")


def _layers(request: DepthRequest, *fields: np.ndarray) -> list[np.ndarray]:
    if len(fields) == 3:
        return [amplitude(*fields)]
    size, slope = signal_and_slope(*fields[:6])
    divisor = np.maximum(size, np.finfo(size.dtype).tiny)
    layers = [size, np.divide(slope, divisor, out=slope)]
    if request.method == "tilt":
        layers.append(fields[0] / divisor)
    if request.uses_euler:
        # The field and its x, y and downward derivatives, or else the same for its gradient.
        layers += [fields[n] for n in ((6, 1, 2, 0) if len(fields) == 7 else (0, 4, 5, 3))]
    return layers


def _measure(request: DepthRequest, noise: SurfaceNoise, band: Band, rows: slice) -> Picks:
    """The picks in some rows of a band, with what the method needs of them."""
    method, signal, frame = request.method, band.surfaces[SIGNAL], band.frame
    crests = ridges.find_crests(signal, frame, noise.white, rows)
    flanks = ridges.measure_flanks(signal, frame, crests).astype(np.float32)
    has_relief = flanks[DROP, 0] + flanks[DROP, 1] > 2 * MIN_FLANK_DROP * LONE_DROP
    kept = np.flatnonzero(has_relief & ~(np.fmin(flanks[HALF, 0], flanks[HALF, 1]) <= 0))
    crests, flanks = crests[kept], flanks.take(kept, axis=2)
    # Where only one flank was measured, it is both the least and the most.
    least, most = np.fmin(flanks[:, 0], flanks[:, 1]), np.fmax(flanks[:, 0], flanks[:, 1])
    width = (least[INFLECTION] + most[INFLECTION]) / 2
    more = {}
    if len(band.surfaces) > WAVENUMBER:
        decay = ridges.values_on(band.surfaces[WAVENUMBER], frame, crests)
        more = {"wavenumber": np.where(decay > 0, decay, np.nan).astype(np.float32)}
    if request.finds_shape:
        more["onward"] = _onward(band, crests, STRIKE_REACH * width)
        summits = np.flatnonzero(_is_summit(signal, crests) & (more["onward"] < ALMOST_LONG))
        index = np.full((2, len(crests)), np.nan, np.float32)
        index[:, summits] = free_index(band.surfaces[-4:], frame, crests[summits], width[summits])
        more["index"], more["index_error"] = index
    # A neighbour moves one flank more than the other, and keeps it from falling.
    read = HALF if method == "half-width" else INFLECTION
    likeness = least[read] / most[read] * (least[DROP] / LONE_DROP).clip(0, 1)
    likeness[np.isnan(flanks[read, 0] + flanks[read, 1])] /= 2
    if method == "tilt":
        before, after = contours = np.empty((2, len(crests)))
        widths.tilt_contours(band.surfaces[TILT_SINE], frame.dx, frame.dy, crests.parts, contours)
        more["tilt"] = np.where(before * after < 0, np.abs(after - before) / 2, np.nan)
        # Remanence or a dip moves the contours to one side, and that spreads them too.
        likeness *= -before * after / more["tilt"] ** 2
    return Picks(
        crests.moved(band.first_row),
        width,
        # A neighbour's gradient adds to one reciprocal what it takes from the other.
        2 / (1 / least[HALF] + 1 / most[HALF]),
        (flanks[INFLECTION, 0] - flanks[INFLECTION, 1]) / (2 * width),
        likeness,
        band.border.distance(crests).astype(np.float32),
        ridges.from_levelling(signal, frame, crests, noise, band.first_row),
        **more,
    )


def _is_summit(signal: np.ndarray, crests: Crests) -> np.ndarray:
    around = np.ravel_multi_index(crests.nodes, signal.shape)
    steps = (np.arange(-1, 2)[:, None] * signal.shape[1] + np.arange(-1, 2)).ravel()
    here = signal.take(around)
    return np.all([signal.take(around + step, mode="clip") <= here for step in steps], axis=0)


def _onward(band: Band, crests: Crests, reach: np.ndarray) -> np.ndarray:
    """A ridge is taken to go on where it leaves the data, and so on any profile."""
    signal, frame = band.surfaces[SIGNAL], band.frame
    highest = np.zeros(len(crests))
    for way in (reach, -reach):
        row = np.rint(crests.row + way * crests.normal[0] / frame.dy).astype(np.intp)
        column = np.rint(crests.column - way * crests.normal[1] / frame.dx).astype(np.intp)
        there = signal[row.clip(0, len(signal) - 1), column.clip(0, signal.shape[1] - 1)]
        highest = np.maximum(highest, there)
    return np.fmin(highest / crests.value, 1).astype(np.float32)
