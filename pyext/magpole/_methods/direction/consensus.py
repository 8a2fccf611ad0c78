"""The method "auto": three independent estimates of a direction, each weighted by its own error."""

from __future__ import annotations

import math

import numpy as np

from .body import angle
from .methods import SHAPE_ERRORS, Estimate, Variants
from .start import Start
from .survey import Survey

# The inversion's error is at least this many degrees, and grows with the spread of its directions.
INVERSION_ERROR, PER_SPREAD = 8.0, 2.0
# The search is run if the fit's error is above this many degrees.
WORTH_A_SEARCH = 4.0
# All three take a body's dip for a part of its direction. That costs this many degrees for each
# top of the body's width, up to a limit, unless the fit is close enough to show the shape.
PER_WIDTH, MOST_BY_DIP = 2.5, 12.0


def consensus(survey: Survey, start: Start) -> Estimate:
    """The weighted mean of the fit, the vector inversion and a search.

    Its uncertainty adds their disagreement to the error of the mean.
    """
    source, frame = survey.sources[start], start.site.frame
    vectors, errors = [source.fit.body.direction], [source.uncertainty]
    if start.unit:
        vectors.append(start.unit.direction)
        errors.append(math.hypot(INVERSION_ERROR, PER_SPREAD * start.unit.spread))
    if source.uncertainty > WORTH_A_SEARCH:
        window = source.window
        found = Variants(window, survey.values(window, start), survey.ground).estimate(
            "source-strength"
        )
        vectors.append(np.array(frame.vector(found.direction)))
        # A few copies of the ground seldom show the worst, so a disturbed search counts far less.
        errors.append(found.uncertainty**2 / SHAPE_ERRORS["source-strength"])
    weights = 1 / (np.square(errors) + 1e-12)
    mean = np.average(vectors, axis=0, weights=weights)
    disagreement = np.average(angle(np.array(vectors), mean) ** 2, weights=weights)
    by_dip = min(PER_WIDTH * source.shape.width / source.shape.top, MOST_BY_DIP, 2 * errors[0])
    uncertainty = math.sqrt(1 / weights.sum() + disagreement + by_dip**2)
    return Estimate(frame.direction(mean), min(uncertainty, 180.0))
