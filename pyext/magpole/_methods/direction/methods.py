"""The published estimators, each with its own uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Literal, get_args

import numpy as np

from ..._model.field import Direction, angle_between
from .background import Background
from .components import Symmetry, above_centre, helbig, symmetry
from .patch import Centre, Patch, find_centre, separated
from .source import NINE_IN_TEN
from .trials import SEARCHES, Reduction, Trials, search
from .window import Window

Method = Literal[
    "auto",
    "maximin",
    "rte-symmetry",
    "total-gradient",
    "tvig",
    "source-strength",
    "dannemiller-li",
    "symmetry",
    "helbig",
    "above-centre",
]
METHODS: tuple[str, ...] = get_args(Method)
# Degrees by which a body's shape misleads the witnesses below, nine times in ten, in clean data.
SHAPE_ERROR = 4.0
# The places from which ground is copied, and the 90 % cone over the median of a round normal error.
COPIES, MEDIAN_TO_CONE = 3, 1.8
# These need no centre, so they still hold where the anomaly is not that of one compact body.
WITNESSES = ("maximin", "source-strength", "dannemiller-li")


@dataclass(frozen=True, eq=False)
class Estimate:
    direction: Direction
    uncertainty: float
    trials: Trials | None = None
    symmetry: Symmetry | None = None
    centre: Centre | None = None


class Variants:
    """A window's patch, and others that should give the same direction.

    One is narrower and higher. The rest have the ground from elsewhere in the survey added, scaled
    to be as rough as the window's own rim.
    """

    def __init__(
        self,
        window: Window,
        values: np.ndarray,
        ground: Background,
        axis: tuple[float, float] | None = None,
    ) -> None:
        """`axis` replaces the centre where stacked magnetizations would mislead its search."""
        first = Patch(window, values, find_centre(window, values), ground.noise)
        rough = window.site.frame.vector(estimate(first, "source-strength").direction)
        centre = find_centre(window, first.filled, rough)
        self.centre = centre = replace(centre, x=axis[0], y=axis[1]) if axis else centre
        self.patch = Patch(window, values, centre, ground.noise)
        self._witness = cache(partial(estimate, self.patch))
        self.others = [Patch(window, values, centre, ground.noise, further=1, share=0.75)]
        rows, columns = np.indices(values.shape).reshape(2, -1)
        for copy in ground.copies(rows, columns, most=COPIES**2)[1::COPIES]:
            other = copy.reshape(values.shape)
            scale = self.patch.roughness / (separated(window, other, centre)[2] + 1e-30)
            disturbed = values + scale * other
            self.others.append(
                Patch(window, disturbed, find_centre(window, disturbed, rough), ground.noise)
            )

    def estimate(
        self, method: str, reduction: Reduction = "pole", second_pass: bool = True
    ) -> Estimate:
        """The cone also allows for the witnesses, since a bias is the same on every patch."""
        found = self.alone(method, reduction, second_pass)
        others = [self._witness(name).direction for name in WITNESSES if name != method]
        squares = [angle_between(other, found.direction) ** 2 for other in others]
        disputed = min(NINE_IN_TEN * math.sqrt(np.mean(squares)), 180.0)
        return replace(found, uncertainty=max(found.uncertainty, disputed))

    def alone(
        self, method: str, reduction: Reduction = "pole", second_pass: bool = True
    ) -> Estimate:
        found = estimate(self.patch, method, reduction, second_pass)
        narrower, *disturbed = (
            angle_between(
                estimate(patch, method, reduction, second_pass).direction, found.direction
            )
            for patch in self.others
        )
        by_ground = MEDIAN_TO_CONE * float(np.median(disturbed or [0]))
        # Within 15 degrees of the horizontal, a reduction is damped, which distorts it.
        down = abs(self.patch.field[2])
        if method == "maximin":
            down = min(down, abs(self.patch.frame.vector(found.direction)[2]))
        by_shape = SHAPE_ERROR * max(1, 4 - 12 * down)
        uncertainty = math.hypot(by_shape, NINE_IN_TEN * narrower, by_ground)
        return replace(found, uncertainty=min(uncertainty, 180.0), centre=self.centre)


def estimate(
    patch: Patch, method: str, reduction: Reduction = "pole", second_pass: bool = True
) -> Estimate:
    """One method's direction on one patch, with no uncertainty."""
    if method in SEARCHES:
        vector, trials = search(patch, method, reduction, second_pass)
        return Estimate(patch.frame.direction(vector), 0, trials)
    if method == "symmetry":
        analysis = symmetry(patch)
        return Estimate(analysis.direction, 0, symmetry=analysis)
    return Estimate(
        patch.frame.direction((helbig if method == "helbig" else above_centre)(patch)), 0
    )
