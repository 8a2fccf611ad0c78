"""Generalised least squares for one body. docs/direction-method.md states the objective.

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
# Coarse cells say little of a complex's depths, so its prism keeps this near the inversion's slab.
SLAB_SPREAD = 0.1
# A cell is used if it explains more than this many standard deviations of the misfit. Cheaper cells
# add the ground to the body, and dearer ones miss its shape. It suits weak and strong bodies alike.
CELL_COST = 0.45
# The number of cells over the prism itself.
PRISM_CELLS = 32
# Weak pulls make every system solvable: the cells to zero, and the rest to their start.
RIDGE, STEP_DAMPING = 1e-3, 0.1
# The columns of the derivatives: seven of the shape, and then three of the direction.
SHAPE, DIRECTION, DEPTHS = slice(0, 7), slice(7, 10), [2, 5]


@dataclass(frozen=True, eq=False)
class FitProblem:
    """What stays fixed while a body moves.

    Attributes
    ----------
    weights
        Of the whitened samples.
    has_fixed_direction
        Whether the direction is given.
    cells, cell_costs
        As rows for the core, which take the prism's top and thickness; and the cost of each.
    slab
        If it is given, the prism is expected near it.
    """

    samples: Samples
    has_fixed_direction: bool = False
    weights: np.ndarray | float = 1.0
    cells: np.ndarray = field(default_factory=lambda: np.empty((0, 8)))
    cell_costs: np.ndarray | float = CELL_COST
    slab: Shape | None = None

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows that turn the prism's parameters into terms of the cost, and their best values."""
        rows = (np.eye(10)[3:6] - np.eye(10)[2]) / SIZE_SPREAD
        if self.slab is None:
            return rows, np.zeros(3)
        rows = np.eye(10)[SHAPE] / SLAB_SPREAD
        rows[:2] /= self.slab.width
        return rows, rows[:, SHAPE] @ self.slab.parameters

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix that turns rows of values in nT into the units of the residual."""
        return self.samples.whitening.T * self.weights

    @cached_property
    def data(self) -> np.ndarray:
        return (self.samples.values - self.samples.values.mean()) @ self.whitening


class BodyFit:
    """A prism and a direction, with the moments that fit best. No cell's moment is negative."""

    def __init__(self, problem: FitProblem, prism: Shape, direction: np.ndarray | None) -> None:
        """With no direction, it takes the one that suits the prism best."""
        self.problem, self.samples, self.converged = problem, problem.samples, False
        prisms = np.vstack([[*prism.parameters, 0], problem.cells])
        prisms[1:, DEPTHS] = prisms[0, DEPTHS]
        kernels = self.samples.kernels(prisms)
        if direction is None:
            by_moment = kernels[0] @ problem.whitening
            direction = np.linalg.lstsq(by_moment.T, problem.data, rcond=None)[0] + 1e-30
        direction = direction / np.linalg.norm(direction)
        # Each column has unit length, so its amount is in standard deviations of the misfit.
        self._columns = (direction @ kernels) @ problem.whitening
        sizes = np.linalg.norm(self._columns, axis=1) + 1e-100
        self._columns /= sizes[:, None]
        self._normal = self._columns @ self._columns.T
        self._normal[np.diag_indices(sizes.size)] = 1 + RIDGE * (np.arange(sizes.size) > 0)
        target = self._columns @ problem.data
        target[1:] -= problem.cell_costs
        self._amounts = _least_positive(self._normal, target) if sizes.size > 1 else target
        self.residual = problem.data - self._amounts @ self._columns
        self.body = Body(prism, direction, self._amounts / sizes, prisms[1:])

    @property
    def misfit(self) -> float:
        """The weighted sum of squares."""
        return float(self.residual @ self.residual)

    @property
    def cost(self) -> float:
        return float(np.sum(self._terms() ** 2))

    def improved(self, steps: int) -> BodyFit:
        """The fit at the nearest minimum of the cost. Its `converged` says if it got there."""
        from scipy.optimize import least_squares

        problem, window, start = self.problem, self.samples.window, self.body
        origin = np.concatenate([start.prism.parameters, start.direction])
        least_size = math.log(window.site.cell / 10)
        most_sizes = np.log(window.half_width * np.array([1, 6, 6, 6]))
        free = 7 if problem.has_fixed_direction else 10
        strides, latest = self._strides[:free], {np.zeros(free).tobytes(): self}

        def at(step: np.ndarray) -> BodyFit:
            if step.tobytes() not in latest:
                values = origin.copy()
                values[:free] += step * strides
                values[2:6] = values[2:6].clip(least_size, most_sizes)
                latest[step.tobytes()] = BodyFit(
                    problem, Shape.of(values[SHAPE]), values[DIRECTION]
                )
            return latest[step.tobytes()]

        def terms(step: np.ndarray) -> np.ndarray:
            return np.concatenate([at(step)._terms(), STEP_DAMPING * step])

        def slopes(step: np.ndarray) -> np.ndarray:
            return np.vstack([at(step)._slopes[:, :free] * strides, STEP_DAMPING * np.eye(free)])

        # It stops when a step lowers the cost by less than about one.
        least = 0.7 / (self.residual.size + np.sum(self._terms()[self.residual.size :] ** 2))
        found = least_squares(
            terms, np.zeros(free), slopes, method="lm", x_scale=1.0, ftol=least, max_nfev=steps
        )
        best = at(found.x)
        if best.body.moment < 0 and not problem.has_fixed_direction:
            best = BodyFit(problem, best.body.prism, -best.body.direction)
        best.converged = bool(found.success)
        return best

    def reweighted(self) -> BodyFit:
        """The same body, with each sample weighted by the misfit around it."""
        weights = self.samples.weights(self.residual / self.problem.weights)
        return BodyFit(replace(self.problem, weights=weights), self.body.prism, self.body.direction)

    def with_cells(self, area: Shape, count: int, per_top: float = 0) -> BodyFit:
        """The same prism, with about `count` cells over an area, and more over itself.

        A cell costs `per_top` more for each top that it lies outside the area.
        """
        cells = np.vstack([area.cells(count), self.body.prism.cells(PRISM_CELLS)])
        costs = CELL_COST + per_top * area.distance(*cells[:, :2].T) / area.top
        problem = replace(self.problem, cells=cells, cell_costs=costs)
        return BodyFit(problem, self.body.prism, self.body.direction)

    @cached_property
    def gain(self) -> np.ndarray:
        """The change in the shape and direction for a unit error in each term of the cost."""
        normal = self._slopes.T @ self._slopes + np.diag((STEP_DAMPING / self._strides) ** 2)
        return -np.linalg.solve(normal, self._slopes.T)

    @property
    def _strides(self) -> np.ndarray:
        """A large change in each parameter."""
        return np.array([self.body.prism.radius] * 2 + [1] * 8)

    def _terms(self) -> np.ndarray:
        """Their sum of squares is the objective, plus a constant for each cell."""
        cells = math.sqrt(RIDGE) * self._amounts[1:] + self.problem.cell_costs / math.sqrt(RIDGE)
        rows, best = self.problem.prior
        return np.concatenate(
            [self.residual, cells, rows[:, SHAPE] @ self.body.prism.parameters - best]
        )

    @cached_property
    def _slopes(self) -> np.ndarray:
        body, used = self.body, np.flatnonzero(self._amounts)
        columns, whitening = self._columns[used], self.problem.whitening
        parts = self.samples.derivatives(body.prisms[used], body.direction)
        parts[used > 0, :2] = parts[used > 0, 3:5] = parts[used > 0, 6] = 0
        # A column keeps its length, so the part of its change that is along it does not count.
        along = body.moments[used, None] * (parts @ (columns @ whitening.T)[..., None])[..., 0]
        rows = (np.tensordot(body.moments[used], parts, 1) @ whitening).T - columns.T @ along
        taken = np.zeros((self._amounts.size, 10))
        taken[used] = np.linalg.solve(self._normal[used][:, used], columns @ rows)
        prior = self.problem.prior[0]
        return np.vstack([self._columns.T @ taken - rows, -math.sqrt(RIDGE) * taken[1:], prior])


def _least_positive(normal: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The x, with no negative part, that minimises x' normal x - 2 x' target."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    lower = np.linalg.cholesky(normal)
    right = solve_triangular(lower, target, lower=True, check_finite=False)
    return nnls(lower.T, right, maxiter=30 * target.size)[0]
