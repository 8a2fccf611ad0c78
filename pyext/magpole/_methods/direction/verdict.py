"""Whether induced rock of any shape could explain an anomaly."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ..._model.field import LARGEST_UNCERTAINTY
from ..source_table import INDUCED, REMANENT, UNKNOWN
from .body import Shape, angle
from .methods import Estimate
from .picks import Pick
from .source import Source

# The rival has this many cells in each layer, and at most this many times the body's moment.
RIVAL_CELLS, RIVAL_MOMENT = 150, 1.7
# A dip turns an induced anomaly by up to these degrees, with hardly more moment than was fitted.
DIP_TURN, LEANING_MOMENT = 60.0, 1.1
# The layers that follow a dip, in tops. With only two, a strong body can still seem remanent.
LEANING_DEPTHS = np.array([0.6, 0.9, 1.3, 2, 3.5, 6])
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
    reach = FAR * uncertainty + MIN_ANGLE
    # The leaning rival is slow, and within `reach` there is no claim of remanence for it to test.
    if is_along or (against := evidence(source, vector, reach < apart < DIP_TURN)) < USUAL_EVIDENCE:
        return INDUCED, widened
    # A hole in magnetic rock seems magnetized against the field.
    is_hole = 180 - apart < reach
    least = HOLE_EVIDENCE if is_hole else MIN_EVIDENCE
    if pick and pick.moment is not None:
        from_body, from_field = angle(pick.moment, np.array([vector, source.site.field]))
        if from_body > from_field + INVERSION_BIAS:
            return UNKNOWN, widened
        # The inversion is a second witness to a direction that is far beyond doubt.
        if from_body < reach and apart > 2 * reach and not is_hole:
            least /= 2
    # What the body leaves unexplained may be a shape that the rival's cells cannot take either.
    is_remanent = apart > reach and against * source.quality**2 > least
    return (REMANENT, uncertainty) if is_remanent else (UNKNOWN, widened)


def evidence(source: Source, direction: np.ndarray, may_lean: bool = False) -> float:
    """How much worse induced rock fits than rock in this direction, in standard deviations.

    The rival is a shallow layer over the window. If the rock may lean, a second rival also has
    deeper layers around the body.
    """
    shape, (xs, ys) = source.shape, source.window.axes
    top = 0.7 * shape.top
    layers = [Shape(xs.mean(), ys.mean(), top, 0.8 * np.ptp(xs), 0.8 * np.ptp(ys), top)]
    upright = _against(source, direction, layers, RIVAL_MOMENT)
    if upright < USUAL_EVIDENCE or not may_lean:
        return upright
    for top, base in pairwise(shape.top * LEANING_DEPTHS):
        width, length = 0.8 * np.array([shape.width, shape.length]) + 0.7 * (top + base)
        layers.append(Shape(shape.x, shape.y, top, width, length, base - top, shape.strike))
    return min(upright, _against(source, direction, layers, LEANING_MOMENT))


def _against(source: Source, direction: np.ndarray, layers: list[Shape], moment: float) -> float:
    """The standard deviation is that by which the survey's own ground favours either fit."""
    fit, cells = source.fit, (layer.cells(RIVAL_CELLS) for layer in layers)
    kernels = fit.samples.kernels(np.vstack([fit.body.prisms, *cells]))
    kernels *= moment * abs(fit.body.moment)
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
