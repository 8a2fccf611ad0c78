"""How the constants of the direction methods are set: python constants_direction.py [NAME ...]

With no name, it prints the values that the calibrated constants should have. With names such as
start.MARGIN, it prints the errors with each one as it is, smaller and larger. "all" names every
one, which takes hours. The seeds are not those of accuracy_direction.py.
"""

import importlib
import pkgutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from scipy.optimize import minimize

import magpole as mp
from accuracy_direction import SPANS, field_of, nearest, rough, scored, summary, surveys
from geology import intrusive_field, made_induced
from magpole._methods import direction
from magpole._methods.direction import consensus, main_source, methods, scan, source, verdict
from magpole._methods.direction.body import angle
from random_bodies import error, lone_body, planted, swarm

MODULES = {
    each.name: importlib.import_module(f"{direction.__name__}.{each.name}")
    for each in pkgutil.iter_modules(direction.__path__)
}
FACTORS = (0.7, 1, 1.4)
WEIGHTS = (
    "PER_MISFIT", "PER_UNEXPLAINED", "CELL_ERROR", "PER_WIDTH", "MIN_ERROR", "PER_SPREAD",
    "PER_CLUTTER", "SHARED", "DISAGREEMENT",
)  # fmt: skip


@cache
def planted_bodies() -> list[tuple[mp.Grid, mp.Field, mp.Direction, tuple, float]]:
    cases = []
    for number, (ground, field) in enumerate([*map(rough, range(6)), *surveys()]):
        for index, span in enumerate(SPANS):
            grid, *truth = planted(3 * number + (number + index) % 3, ground, field, span)
            cases.append((grid, field, *truth))
    return cases


def calibrated() -> pd.DataFrame:
    """Each constant beside the value that would hold the truth nine times in ten."""
    ratios, evidence, signals, cases = [], [], [], _other_cases()
    for grid, field, own, window, depth in planted_bodies():
        survey, start, area = main_source.main_source(grid, field, window, None)
        body = survey.sources[start]
        ratios.append(abs(body.shape.depth - depth) / body.depth_uncertainty)
        cases.append((consensus.Estimates(survey, start, area), own))
        if own is field:
            evidence.append(verdict.evidence(body, body.fit.body.direction))
    for seed in range(10):
        noise = mp.Grid(np.random.default_rng(seed).normal(size=(80, 80)), dx=50, dy=50)
        survey, start, _ = main_source.main_source(noise, field_of(seed), None, None)
        signals.append(survey.sources[start].signal / source.PROMINENCE**2)
    deeper = np.quantile(ratios, 0.9)
    rows = _fitted_weights(cases) | {
        "source.DEPTH_WIDENING": (source.DEPTH_WIDENING, source.DEPTH_WIDENING * deeper),
        "source.MIN_SIGNAL, above": (source.MIN_SIGNAL, max(signals)),
        "verdict.USUAL_EVIDENCE": (verdict.USUAL_EVIDENCE, np.quantile(evidence, 2 / 3)),
        "verdict.MIN_EVIDENCE, above": (verdict.MIN_EVIDENCE, max(evidence)),
        "verdict.HOLE_EVIDENCE, above": (verdict.HOLE_EVIDENCE, _evidence_of_holes()),
    }
    errors = []
    for grid, field, own, _ in map(lone_body, range(21)):
        found = mp.magnetization_direction(grid, field, method="all").methods
        errors.append({name: error(result, own) for name, result in found.items()})
    measured = np.quantile(pd.DataFrame(errors)[list(methods.WITNESSES)], 0.9)
    rows["methods.SHAPE_ERROR"] = methods.SHAPE_ERROR, measured
    return pd.DataFrame(rows, ["value", "measured"]).T


def _evidence_of_holes() -> float:
    """The greatest among the bodies that seem reversed, in real patterns of induced rock."""
    found = []
    for grid, field in surveys():
        with mock.patch.object(scan, "verdict", wraps=scan.verdict) as judged:
            mp.scan(made_induced(grid, field, 1.5 * grid.dx, 8 * grid.dx), field)
        for body, estimate, _ in (call.args for call in judged.call_args_list):
            if error(estimate.direction, field) > 135:
                vector = np.array(body.site.frame.vector(estimate.direction))
                found.append(verdict.evidence(body, vector) * body.quality**2)
    return max(found, default=np.nan)


def _other_cases() -> list[tuple[consensus.Estimates, mp.Direction]]:
    """The estimates for clean bodies, swarms and intrusions, each with its true direction."""
    cases = []
    for seed in range(6):
        (grid, own), clean = swarm(seed, field_of(seed)), lone_body(seed)
        for data, field, truth in ((grid, field_of(seed), own), clean[:3]):
            found = main_source.main_source(data, field, None, None)
            cases.append((consensus.Estimates(*found), truth))
    for seed in range(3):
        ground = intrusive_field(seed, field_of(seed))
        with mock.patch.object(consensus, "Estimates", wraps=consensus.Estimates) as made:
            mp.scan(ground.tmi, field_of(seed))
        for call in made.call_args_list:
            x, y = call.args[1].site.position(0, 0)
            near = [body for body in ground.bodies if np.hypot(body.x - x, body.y - y) < 500]
            cases += [(consensus.Estimates(*call.args), body.direction) for body in near]
    return cases


def _fitted_weights(cases: list[tuple[consensus.Estimates, mp.Direction]]) -> dict[str, tuple]:
    """The weights that give the least errors, and uncertainties that hold nine errors in ten.

    The cost is the mean logarithm of the errors, plus the quantile loss of the uncertainties. A
    weak pull holds a weight at its present value where these cases say nothing of it.
    """
    values = np.array([getattr(consensus, name) for name in WEIGHTS])
    truths = np.array([each.start.site.frame.vector(own) for each, own in cases])

    def cost(logarithms: np.ndarray) -> float:
        trial = dict(zip(WEIGHTS, values * np.exp(logarithms), strict=True))
        with mock.patch.multiple(consensus, **trial):
            means, bounds = map(np.array, zip(*(each.combined() for each, _ in cases), strict=True))
        misses = angle(means, truths)
        excess = np.log((misses + 0.5) / (bounds + 0.5))
        losses = np.log1p(misses) + 2 * np.maximum(0.9 * excess, -0.1 * excess)
        return losses.mean() + 0.01 * logarithms @ logarithms

    best = minimize(cost, 0 * values, method="Powell", options={"xtol": 0.05, "ftol": 1e-3}).x
    fitted = zip(WEIGHTS, values, values * np.exp(best), strict=True)
    return {f"consensus.{name}": (value, found) for name, value, found in fitted}


def errors() -> pd.DataFrame:
    rows = []
    for grid, field, own, window, _ in planted_bodies():
        rows.append(scored(mp.magnetization_direction(grid, field, window), own, kind="planted"))
    for seed in range(2):
        ground = intrusive_field(seed, field := field_of(seed))
        table = mp.scan(ground.tmi, field)
        for body in ground.bodies:
            rows.append(scored(nearest(table, body.x, body.y, 500), body.direction, kind="scan"))
        grid, own = swarm(seed, field)
        found = mp.magnetization_direction(grid, field, (0, 0, 2400))
        rows.append(scored(found, own, kind="swarm"))
    for grid, field, own, _ in map(lone_body, range(7)):
        found = mp.magnetization_direction(grid, field, method="all").methods
        rows += [
            scored(each, own, kind="clean, auto" if name == "auto" else "clean, published")
            for name, each in found.items()
        ]
    return summary(rows, "kind")


def every_constant() -> list[str]:
    return [
        f"{module_name}.{name}"
        for module_name, module in MODULES.items()
        for name, value in vars(module).items()
        if name.isupper() and type(value) in (int, float)
    ]


@contextmanager
def scaled(constant: str, factor: float) -> Iterator[float]:
    """Change a constant in its own module, and in those that import it."""
    module_name, name = constant.split(".")
    old = getattr(MODULES[module_name], name)
    new = round(old * factor) if isinstance(old, int) else old * factor
    with ExitStack() as stack:
        for module in MODULES.values():
            if vars(module).get(name) is old:
                stack.enter_context(mock.patch.object(module, name, new))
        yield new


if __name__ == "__main__":
    warnings.simplefilter("ignore", mp.MagpoleWarning)
    if not sys.argv[1:]:
        print(calibrated().round(2).to_string())
    for constant in every_constant() if sys.argv[1:] == ["all"] else sys.argv[1:]:
        for factor in FACTORS:
            with scaled(constant, factor) as value:
                print(
                    f"{constant} = {value:g}", errors().round(1).to_string(), sep="\n", flush=True
                )
