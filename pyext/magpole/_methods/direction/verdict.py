"""Whether induced rock of any shape could explain an anomaly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..._model.field import LARGEST_UNCERTAINTY
from ..source_table import INDUCED, REMANENT, UNKNOWN
from .body import angle
from .methods import Estimate
from .picks import Pick
from .source import Source

# The rival has this many cells over the window, and at most this many times the body's moment.
RIVAL_CELLS, RIVAL_MOMENT = 150, 1.7
# A remanent direction lies this many uncertainties from the field, and these degrees more.
FAR, MIN_ANGLE = 1.5, 5.0
# The inversion leans toward the field by about this many degrees.
INVERSION_BIAS = 15.0
# Induced bodies give less evidence than the first two times in three, and nearly never the second.
# Holes in the rock of real surveys, made induced, nearly never give the third.
USUAL_EVIDENCE, MIN_EVIDENCE, HOLE_EVIDENCE = 1.5, 4.0, 10.0
# A direction with a wider cone than this is not resolved.
HEMISPHERE = 90.0


def verdict(source: Source, found: Estimate, pick: Pick | None) -> tuple[str, float]:
    """Whether a body is remanent, and an uncertainty that otherwise holds the field's direction.

    The pick has the vector inversion's moment under the body. That sees the rock beyond the window,
    so it can tell that a low is only a hole in a wide magnetic unit.
    """
    vector, uncertainty = np.array(source.site.frame.vector(found.direction)), found.uncertainty
    apart = float(angle(vector, source.site.field))
    widened = max(uncertainty, math.ceil(10 * apart) / 10)
    is_along = apart <= uncertainty + MIN_ANGLE and uncertainty <= LARGEST_UNCERTAINTY
    if is_along or (against := evidence(source, vector)) < USUAL_EVIDENCE:
        return INDUCED, widened
    reach = FAR * uncertainty + MIN_ANGLE
    # A hole in magnetic rock seems magnetized against the field.
    least = HOLE_EVIDENCE if 180 - apart < reach else MIN_EVIDENCE
    # What the body leaves unexplained may be a shape that the rival's cells cannot take either.
    is_remanent = apart > reach and against * source.quality**2 > least
    if pick and (inverted := pick.moment) is not None:
        is_remanent &= bool(
            angle(inverted, vector) < angle(inverted, source.site.field) + INVERSION_BIAS
        )
    return (REMANENT, uncertainty) if is_remanent else (UNKNOWN, widened)


def evidence(source: Source, direction: np.ndarray) -> float:
    """How much worse induced rock fits than rock in this direction, in standard deviations.

    The standard deviation is that by which the survey's own ground favours one fit or the other.
    """
    fit, (xs, ys), top = source.fit, source.window.axes, 0.7 * source.shape.top
    area = replace(source.shape, x=xs.mean(), y=ys.mean(), top=top, thickness=top, strike=0)
    area = replace(area, width=0.8 * np.ptp(xs), length=0.8 * np.ptp(ys))
    kernels = fit.samples.kernels(np.vstack([fit.body.prisms, area.cells(RIVAL_CELLS)]))
    kernels *= RIVAL_MOMENT * abs(fit.body.moment)
    free, induced = (
        _unexplained(fit.problem.data, vector @ kernels @ fit.problem.whitening)
        for vector in (direction, source.site.field)
    )
    apart = induced - free
    ground = np.quantile(np.abs(source.copies @ apart), 0.9) / 1.65 if len(source.copies) else 0
    return float((induced @ induced - free @ free) / max(np.linalg.norm(apart), ground, 1e-30))


def _unexplained(data: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """What the best sum of these rows leaves, if their shares are positive and add to 1 at most.

    Without that limit any anomaly would fit, because a uniform layer has no anomaly, and on top of
    one any strength is positive.
    """
    from scipy.optimize import nnls

    # The last unknown is the unused share, and the last row holds the total.
    system, weight = np.pad(fields.T, (0, 1)), 10 * np.linalg.norm(data)
    system[-1] = weight
    return data - system[:-1] @ nnls(system, np.append(data, weight), maxiter=30 * len(system))[0]
