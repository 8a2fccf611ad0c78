"""What the inversion minimises. docs/inversion.md gives the objective as a formula.

Lengths are in tops, and fields in units of the strong anomalies, so that the same weights serve
any cell size and any survey. `benchmarks/accuracy_inversion.py --vary` shows what each one does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..._model.frame import Frame, Vector
from ..._spectrum.prep import DEFAULT_PREP, Prep
from ..bodies import MU0
from .slab import SlabDepths

# Errors and knees are never less than those of anomalies of these shares of the strong ones.
QUIETEST_ERROR, QUIETEST_KNEE = 0.05, 0.2
# Rock farther out than this many times the base's depth has almost no field on the grid.
REACH, MIN_MARGIN = 3, 32


@dataclass(frozen=True)
class Weights:
    """The weights of the objective's terms, and the slabs to choose from.

    Attributes
    ----------
    size, gradient, data
        Of the magnetization's size, of its gradient's size, and of the misfit.
    discount
        The share by which the size costs less along the expected direction, and more against it.
    model_error
        The share of the nearby anomalies that a slab is not expected to fit.
    regional
        The power that the regional field may have at the longest wavelengths.
    stray
        How many times the power that the slab fails to fit at first is then counted as noise.
    knee
        Beyond this share of the nearby anomalies, more size or gradient costs less and less.
    thicknesses
        The thicknesses of the slab that are tried, in tops. The middle one serves until then.
    """

    size: float = 0.13
    gradient: float = 1
    data: float = 1.2
    discount: float = 0.5
    model_error: float = 0.01
    regional: float = 1e5
    stray: float = 0
    knee: float = 0.3
    thicknesses: tuple[float, ...] = (1.5, 3, 6, 12, 24)


VECTOR = Weights()
# It is the gradient that settles unknown directions. With a known direction it needs less weight,
# and more would widen the thin bodies that strike along the declination near the equator. The
# field at the pole hardly depends on the thickness, unless that is far too great.
SIGNED = Weights(
    size=0.3,
    gradient=0.1,
    data=3,
    discount=0.25,
    model_error=0.004,
    regional=100,
    stray=2,
    thicknesses=(6,),
)
POSITIVE = replace(SIGNED, size=1, discount=0.7)


@dataclass(frozen=True)
class Request:
    """What the caller fixes. Directions are in the frame's axes, and depths in metres.

    `direction` is the magnetization's, or None if it is unknown. `prep` prepares what the slab
    leaves of the data for its reduction to the pole, and its `pad` limits the slab's padding.
    """

    field: Vector
    direction: Vector | None = None
    weights: Weights = VECTOR
    prep: Prep = DEFAULT_PREP
    top: float | None = None
    base: float | None = None


@dataclass(frozen=True)
class Problem:
    """A request, with what was measured from the data.

    Attributes
    ----------
    noise, amplitude
        The standard deviation of the white noise, and the size of the strong anomalies, in nT.
    regional_depth
        The regional field is as smooth as that of sources at this depth, in metres.
    """

    request: Request
    frame: Frame
    layer: SlabDepths
    noise: float
    amplitude: float
    regional_depth: float

    @property
    def steps(self) -> tuple[float, float]:
        """The top's depth in cells along x and along y."""
        return self.layer.top / self.frame.dx, self.layer.top / self.frame.dy

    @property
    def strength(self) -> float:
        """The magnetization in A/m whose best-seen wave has the size of the strong anomalies."""
        layer = self.layer
        best_seen = np.array(math.log(layer.base / layer.top) / layer.thickness)
        return self.amplitude / (MU0 / 2 * float(layer.attenuation(best_seen, layer.top)))

    def errors(self, amplitudes: np.ndarray) -> np.ndarray:
        """The expected misfit of a mean over one square top, as a share of the strong anomalies."""
        noise = self.noise / self.amplitude / math.sqrt(math.prod(self.steps))
        shares = amplitudes / self.amplitude + QUIETEST_ERROR
        return np.hypot(noise, self.request.weights.model_error * shares)

    def knees(self, amplitudes: np.ndarray) -> np.ndarray:
        weights = self.request.weights
        return weights.knee * (self.errors(amplitudes) / weights.model_error + QUIETEST_KNEE)

    def penalties(self) -> tuple[float, float]:
        """The weights of the size and of the gradient for each A/m, where the field is quiet."""
        weights = self.request.weights
        scale = 2 / (weights.data * float(self.errors(np.zeros(()))) * self.strength)
        return scale * weights.size, scale * weights.gradient

    def padded(self, shape: tuple[int, ...]) -> tuple[int, int]:
        from scipy import fft

        def length(nodes: int, step: float) -> int:
            margin = min(
                self.request.prep.pad * nodes, max(REACH * self.layer.base / step, MIN_MARGIN)
            )
            return fft.next_fast_len(nodes + 2 * math.ceil(margin), real=True) if margin else nodes

        return length(shape[0], self.frame.dy), length(shape[1], self.frame.dx)
