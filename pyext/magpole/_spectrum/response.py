"""Wavenumber responses, as products of factors that the core evaluates.

Signs suit NumPy's transform, with z down; k is in radians a metre, and x and y are the axes of
the grid's Frame.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.filters import Factor, add_power, apply_response
from .._model.frame import Frame, Vector
from .trend import Plane

Factors = tuple[tuple[Factor, tuple[float, ...]], ...]


@dataclass(frozen=True)
class Response:
    """A filter. Multiply two to apply both.

    The transform never sees the trend, so a response also says what it makes of a plane: the
    plane times `level_gain` (also the response at k = 0), plus its x and y slopes times
    `slope_gain`.
    """

    factors: Factors = ()
    level_gain: float = 1.0
    slope_gain: tuple[float, float] = (0.0, 0.0)
    varies_with_ky: bool = False

    def __mul__(self, other: Response) -> Response:
        ours, theirs = self.level_gain, other.level_gain
        (our_x, our_y), (their_x, their_y) = self.slope_gain, other.slope_gain
        return Response(
            self.factors + other.factors,
            ours * theirs,
            (ours * their_x + theirs * our_x, ours * their_y + theirs * our_y),
            self.varies_with_ky or other.varies_with_ky,
        )

    def __pow__(self, count: int) -> Response:
        return IDENTITY if count == 0 else self * self ** (count - 1)

    def of_trend(self, trend: Plane, frame: Frame) -> Plane:
        x, y = self.slope_gain
        from_slopes = x * trend.per_column / frame.dx + y * trend.per_row / frame.dy
        gain = self.level_gain
        return Plane(
            gain * trend.level + from_slopes, gain * trend.per_column, gain * trend.per_row
        )

    def apply(
        self, source: np.ndarray, out: np.ndarray, kx: np.ndarray, ky: np.ndarray, nyquist: int = -1
    ) -> None:
        """out = source x response, for complex arrays of shape (ky, kx).

        The row `nyquist` stands for both signs of its ky. Without one, out may be source.
        """
        real, gain = kx.dtype, self.level_gain
        apply_response(source.view(real), out.view(real), kx, ky, self._program, gain, nyquist)

    @cached_property
    def _program(self) -> np.ndarray:
        numbers = [n for kind, values in self.factors for n in (kind, len(values), *values)]
        return np.array(numbers, dtype=np.float64)


IDENTITY = Response()


def power_gain(responses: Sequence[Response], kx: np.ndarray, ky: np.ndarray) -> np.ndarray:
    """The squared length of the vector of the responses, at each of the points (kx, ky)."""
    power = np.zeros(kx.size)
    for each in responses:
        add_power(kx, ky, each._program, each.level_gain, power)
    return power


def rms_gain(responses: Sequence[Response], kx: np.ndarray, ky: np.ndarray) -> float:
    """The RMS length of the vector of the responses, over the points (kx, ky)."""
    return math.sqrt(power_gain(responses, kx, ky).sum() / kx.size)


def factored(responses: Sequence[Response]) -> tuple[Response, Sequence[Response]]:
    """The continuation that ends all the responses, if one does, and each of them without it.

    They serve only for `apply`, and do not say what becomes of a trend.
    """
    ends = {response.factors[-1:] for response in responses}
    if len(responses) < 2 or len(ends) > 1 or [kind for kind, _ in min(ends)] != [Factor.DECAY]:
        return IDENTITY, responses
    return Response(min(ends)), [Response(each.factors[:-1], each.level_gain) for each in responses]


def split_by_axis(
    responses: Sequence[Response],
) -> tuple[list[Response], list[tuple[int | None, Response]]]:
    """The responses that need a pass over the columns, and how each response is then made.

    That is the number of one of those, or None, and what is left to apply along the rows. A
    derivative along x needs no pass of its own if the field that it differentiates has one.
    """
    whole = {each.factors for each in responses if each.varies_with_ky}
    by_columns: list[Response] = []
    steps: list[tuple[Factors | None, Response]] = []
    for each in responses:
        slopes = tuple(f for f in each.factors if f[0] == Factor.SLOPE and not f[1][1])
        rest = tuple(f for f in each.factors if f not in slopes)
        if not each.varies_with_ky:
            steps.append((None, each))
        elif slopes and rest in whole:
            steps.append((rest, Response(slopes, 0)))
        else:
            steps.append((each.factors, IDENTITY))
            by_columns.append(each)
    numbers = {each.factors: n for n, each in enumerate(by_columns)}
    return by_columns, [(None if key is None else numbers[key], left) for key, left in steps]


def factor(kind: Factor, *parameters: float, level_gain: float) -> Response:
    return Response(((kind, parameters),), level_gain, varies_with_ky=True)


def constant(gain: float) -> Response:
    return Response(((Factor.CONSTANT, (gain,)),), gain)


def radial(step: float, gains: Sequence[float] | np.ndarray) -> Response:
    """Straight lines between gains at k = 0, step, 2 step ...; the last gain extends."""
    return factor(Factor.RADIAL, *_table(step, gains), level_gain=float(gains[0]))


def vertical_derivative(order: float = 1) -> Response:
    """k^order: positive down. A negative order integrates."""
    return factor(Factor.POWER, order, level_gain=0) if order else IDENTITY


def horizontal_derivative(x: float, y: float) -> Response:
    """i (x kx + y ky): the derivative along the unit vector (x, y)."""
    return Response(((Factor.SLOPE, (x, y)),), 0, (x, y), varies_with_ky=y != 0)


def hilbert(x: float, y: float) -> Response:
    """i (x kx + y ky) / k: the Hilbert transform along (x, y) (Nabighian, 1984)."""
    return factor(Factor.DIRECTION, x, y, 0, level_gain=0)


def continuation(height: float) -> Response:
    """exp(-k height): upward, for a positive height in metres."""
    return factor(Factor.DECAY, height, level_gain=1) if height else IDENTITY


def direction(vector: Vector) -> Response:
    """Θ = down + i (x kx + y ky) / k. Observed field = pole field x Θfield x Θmagnetization."""
    return factor(Factor.DIRECTION, *vector, level_gain=1)


def inverse_direction(vector: Vector, damping: float = 0) -> Response:
    """conj(Θ) / (|Θ|² + damping), which is 1 / Θ undamped, and 0 where Θ is."""
    return factor(Factor.INVERSE_DIRECTION, *vector, damping, level_gain=1)


def inverse_phase(vector: Vector, steeper: Vector) -> Response:
    """conj(Θ) / (|Θ| |Θsteeper|): the phase of 1 / Θ with the amplitude of 1 / Θsteeper."""
    return factor(Factor.INVERSE_PHASE, *vector, *steeper, level_gain=1)


def wiener(
    first: Vector, second: Vector, step: float, damping: Sequence[float] | np.ndarray
) -> Response:
    """conj(G) / (|G|² + damping) with G = Θfirst Θsecond; the damping is tabled as in `radial`."""
    return factor(Factor.WIENER, *first, *second, *_table(step, damping), level_gain=1)


def slab(thickness: float) -> Response:
    """k / (1 - exp(-k thickness)): from gravity to the density of a slab, but for 2π G."""
    return factor(Factor.SLAB, thickness, level_gain=1 / thickness)


def inverse_cell(frame: Frame) -> Response:
    """Undoes the mean over one cell."""
    return factor(Factor.INVERSE_CELL, frame.dx / 2, frame.dy / 2, level_gain=1)


def butterworth(k: float, order: float, *, opposite: bool = False) -> Response:
    """A low pass that is a half at k. `opposite` gives 1 minus the gain, here and below."""
    return _pass(Factor.BUTTERWORTH, k, order, level_gain=1, opposite=opposite)


def gaussian(k: float, *, opposite: bool = False) -> Response:
    """A low pass whose standard deviation is k."""
    return _pass(Factor.GAUSSIAN, k, level_gain=1, opposite=opposite)


def cosine(start: float, end: float, order: float, *, opposite: bool = False) -> Response:
    """A low pass that falls from 1 to 0 between two wavenumbers."""
    return _pass(Factor.COSINE, start, end, order, level_gain=1, opposite=opposite)


def band(start: float, end: float, *, opposite: bool = False) -> Response:
    """1 between two wavenumbers, of which the second may be infinite, and 0 elsewhere."""
    return _pass(Factor.BAND, start, end, level_gain=float(start == 0), opposite=opposite)


def strike_notch(x: float, y: float, order: float, *, opposite: bool = False) -> Response:
    """|sin|^order of the angle between a wave's crests and the unit vector (x, y)."""
    return _pass(Factor.DIRECTIONAL_COSINE, x, y, order, level_gain=1, opposite=opposite)


def strike_wedge(x: float, y: float, width: float, *, opposite: bool = False) -> Response:
    """1 where a wave's crests lie in a wedge of `width` degrees about the unit vector (x, y)."""
    limit = math.sin(math.radians(width / 2))
    return _pass(Factor.WEDGE, x, y, limit, level_gain=0, opposite=opposite)


def _pass(kind: Factor, *parameters: float, level_gain: float, opposite: bool) -> Response:
    return factor(kind, opposite, *parameters, level_gain=abs(opposite - level_gain))


def _table(step: float, values: Sequence[float] | np.ndarray) -> tuple[float, ...]:
    # The core needs two values to interpolate between.
    return (step, *map(float, values), float(values[-1]))


D_X, D_Y, D_DOWN = horizontal_derivative(1, 0), horizontal_derivative(0, 1), vertical_derivative()
HILBERT_X, HILBERT_Y = hilbert(1, 0), hilbert(0, 1)
