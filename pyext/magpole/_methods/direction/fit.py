"""Generalised least squares for one body. docs/direction.md states the objective and the prior.

The moments are linear, and are solved exactly inside each step of SciPy's Levenberg-Marquardt
(variable projection; Kaufman, 1975), which moves the prism and turns the direction.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .body import Body, Shape
from .samples import Samples

# The prior that settles what the data do not: the spread of the logarithm of each size over the
# top's depth.
SIZE_SPREAD = 1.2
# Cells are used if they raise twice the logarithm of the likelihood by this much.
WORTH_CELLS = 8.0
# A weak pull to the start fixes the direction's length, and a square prism's strike.
PULL = 0.1
MOST_STEPS = 40
# The columns of the derivatives: seven of the shape, and then three of the direction.
SHAPE, DIRECTION = slice(0, 7), slice(7, 10)
PRIOR = np.zeros((3, 10))
PRIOR[:, 2], PRIOR[range(3), range(3, 6)] = -1 / SIZE_SPREAD, 1 / SIZE_SPREAD


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays fixed while a body moves.

    Attributes
    ----------
    is_held
        Whether the direction is given.
    has_outline
        Whether the prism's outline in plan is given.
    scale
        The standard deviation of the whitened errors, which is 1 for the survey's usual ground.
    cells, kernels, spread
        The cells as rows for the core, their whitened fields, and the prior's
        standard deviation of their moments.
    """

    samples: Samples
    is_held: bool = False
    has_outline: bool = False
    scale: float = 1.0
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 8)))
    kernels: np.ndarray | None = None
    spread: float = 1.0

    @property
    def free(self) -> list[int]:
        """The parameters that may change."""
        shape = [2, 5] if self.has_outline else list(range(7))
        return shape if self.is_held else [*shape, 7, 8, 9]


class Fit:
    """A shape and a direction, with the moments that fit best."""

    def __init__(self, problem: Problem, shape: Shape, direction: np.ndarray | None) -> None:
        """With no direction, it takes the one that suits the prism best."""
        from scipy.linalg import cho_factor, cho_solve

        self.problem, self.samples, self.converged = problem, problem.samples, False
        self._kernels = (
            np.empty((0, 3, self.samples.x.size)) if problem.kernels is None else problem.kernels
        )
        prism, data = np.append(shape.parameters, 0), self.samples.data
        if direction is None:
            by_moment = self.samples.kernels(prism[None])[0]
            direction = np.linalg.lstsq(by_moment.T, data, rcond=None)[0] + 1e-30
        direction = direction / np.linalg.norm(direction)
        self._rows = self.samples.linearized(prism, direction)
        own = direction @ self._rows[:3]
        # Each column is scaled by its moment's prior, which for the prism is very wide.
        self._spreads = np.full(1 + len(problem.cells), problem.spread)
        self._spreads[0] = 1e4 * (np.linalg.norm(data) + 1) / (np.linalg.norm(own) + 1e-100)
        self._columns = np.vstack([own, direction @ self._kernels])
        self._columns *= self._spreads[:, None] / problem.scale
        normal = self._columns @ self._columns.T
        normal[np.diag_indices_from(normal)] += 1 + 1e-13 * normal.diagonal()
        self._factor = cho_factor(normal, check_finite=False)
        self._weights = cho_solve(self._factor, self._columns @ data / problem.scale)
        self.residual = data - problem.scale * self._weights @ self._columns
        self.body = Body(shape, direction, self._weights * self._spreads, problem.cells)

    @property
    def misfit(self) -> float:
        """The whitened sum of squares, with the cells' prior."""
        prior = self.problem.scale * self._weights[1:]
        return float(self.residual @ self.residual + prior @ prior)

    @property
    def cost(self) -> float:
        return float(np.sum(self._terms() ** 2))

    @property
    def scale(self) -> float:
        """The standard deviation of the whitened errors that the misfit shows."""
        return math.sqrt(self.misfit / max(self.residual.size - 13, 1))

    def improved(self, steps: int = MOST_STEPS) -> Fit:
        """The fit at the nearest minimum of the cost. Its `converged` says if it got there."""
        from scipy.optimize import least_squares

        problem, window, start = self.problem, self.samples.window, self.body
        origin = np.concatenate([start.shape.parameters, start.direction])
        strides = self._strides
        bounds = math.log(window.site.cell / 10), math.log(6 * window.half_width)
        free, latest = problem.free, {b"": self}

        def at(step: np.ndarray) -> Fit:
            if step.tobytes() not in latest:
                values = origin.copy()
                values[free] += step * strides[free]
                values[2:6] = values[2:6].clip(*bounds)
                latest.clear()
                latest[step.tobytes()] = Fit(problem, Shape.of(values[SHAPE]), values[DIRECTION])
            return latest[step.tobytes()]

        def terms(step: np.ndarray) -> np.ndarray:
            return np.concatenate([at(step)._terms(), PULL * step])

        def slopes(step: np.ndarray) -> np.ndarray:
            return np.vstack(
                [at(step)._slopes()[:, free] * strides[free], PULL * np.eye(step.size)]
            )

        # It stops when a step lowers the cost by much less than one.
        stops = {"ftol": 0.3 / (self.residual.size + 10), "max_nfev": steps}
        found = least_squares(terms, np.zeros(len(free)), slopes, method="lm", x_scale=1.0, **stops)
        body = at(found.x).body
        sign = 1 if problem.is_held or body.moment >= 0 else -1
        best = Fit(problem, body.shape.lengthwise(), sign * body.direction)
        best.converged = bool(found.success)
        return best

    def with_cells(self) -> Fit:
        """The fit with cells around its prism, if the likelihood asks for them.

        The spread of their moments is the most likely one, so the data say how far the body is
        from a uniform prism.
        """
        samples, body, size = self.samples, self.body, self.residual.size
        cells = body.shape.cells()
        kernels = samples.kernels(cells)
        columns = body.direction @ kernels
        powers, axes = np.linalg.eigh(columns @ columns.T)
        powers = powers.clip(0) + 1e-300
        residual = samples.data - body.moments[0] * body.direction @ self._rows[:3]
        ratios = np.append(0, np.geomspace(1, 1e8, 33) / powers.max())[:, None]
        fitted = (axes.T @ (columns @ residual)) ** 2 * ratios / (1 + ratios * powers)
        variances = np.maximum((residual @ residual - fitted.sum(axis=1)) / size, 0.25)
        costs = (residual @ residual - fitted.sum(axis=1)) / variances + size * np.log(variances)
        costs += np.log1p(ratios * powers).sum(axis=1)
        best = int(costs.argmin()) if costs.min() < costs[0] - WORTH_CELLS else 0
        problem = replace(self.problem, scale=math.sqrt(variances[best]))
        if best:
            spread = math.sqrt(ratios[best, 0]) * problem.scale
            problem = replace(problem, cells=cells, kernels=kernels, spread=spread)
        return Fit(problem, body.shape, body.direction).improved()

    @cached_property
    def gain(self) -> np.ndarray:
        """The change in the shape and direction for a unit error in each term of the cost."""
        slopes = self._slopes()
        normal = slopes.T @ slopes
        normal[np.diag_indices(10)] += (PULL / self._strides) ** 2
        return -np.linalg.solve(normal, slopes.T)

    def changes(self, errors: np.ndarray) -> np.ndarray:
        """The changes in the shape and direction for rows of errors in the samples, in nT."""
        gain = self.gain[:, : self.residual.size] @ self.samples.whitening
        return errors @ gain.T / self.problem.scale

    @property
    def _strides(self) -> np.ndarray:
        """A large change in each parameter."""
        return np.array([self.body.shape.radius] * 2 + [1] * 8)

    def _terms(self) -> np.ndarray:
        prior = PRIOR[:, SHAPE] @ self.body.shape.parameters
        return np.concatenate([self.residual / self.problem.scale, -self._weights, prior])

    def _slopes(self) -> np.ndarray:
        from scipy.linalg import cho_solve

        moments, direction = self.body.moments, self.body.direction
        turns = moments[0] * self._rows[:3] + np.tensordot(moments[1:], self._kernels, 1)
        turns -= np.outer(direction, direction @ turns)
        rows = np.vstack([moments[0] * self._rows[3:], turns]).T / self.problem.scale
        weights = cho_solve(self._factor, self._columns @ rows, check_finite=False)
        return np.vstack([self._columns.T @ weights - rows, weights, PRIOR])
