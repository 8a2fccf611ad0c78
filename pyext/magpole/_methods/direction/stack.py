"""Two magnetizations, one under the other, which no single direction describes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .body import Shape, angle
from .fit import FitProblem
from .samples import Samples
from .source_set import SourceSet
from .start import FIRST, Start

# Two bodies are a stack if their directions differ by this many degrees, the weaker has this share
# of the stronger's anomaly, and they leave at most this share of what one body leaves.
MIN_ANGLE, MIN_SHARE, BETTER = 45.0, 0.2, 0.3


def stack_axis(survey: SourceSet, start: Start) -> tuple[float, float] | None:
    """The x and y of two small bodies on one vertical line, if two directions fit far better."""
    from scipy.optimize import least_squares

    source = survey.sources[start]
    window, shape = source.window, source.shape
    samples = Samples(window, survey.anomaly, None, survey.ground, shape, FIRST)

    problem = FitProblem(samples)

    def parts(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = shape.radius * values[:2] + (shape.x, shape.y)
        cube = Shape(x, y, 1, *[start.site.cell / 2] * 3)
        tops = shape.depth * np.exp(values[2:].clip(-3, 3))
        kernels = samples.kernels(np.array([[*replace(cube, top=z).parameters, 0] for z in tops]))
        kernels = kernels @ problem.whitening
        moments = np.linalg.lstsq(kernels.reshape(6, -1).T, problem.data, rcond=None)[0]
        moments = moments.reshape(2, 3)
        return moments, np.einsum("ba,ban->bn", moments, kernels)

    def misfit(values: np.ndarray) -> np.ndarray:
        return parts(values)[1].sum(axis=0) - problem.data

    found = least_squares(misfit, [0, 0, -0.2, 0.3], ftol=1e-3, max_nfev=30)
    moments, fields = parts(found.x)
    sizes = np.linalg.norm(fields, axis=1)
    one = np.sum((problem.data - samples.anomaly(source.fit.body) @ problem.whitening) ** 2)
    # Under this, one body fits far better than the samples' least error.
    is_better = 2 * found.cost < BETTER * one and one > 0.01 * samples.x.size
    if is_better and angle(*moments) > MIN_ANGLE and sizes.min() > MIN_SHARE * sizes.max():
        return shape.x + shape.radius * found.x[0], shape.y + shape.radius * found.x[1]
    return None
