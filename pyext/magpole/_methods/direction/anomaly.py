"""The direction of magnetization of one anomaly."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from ..._model.blas import serial_blas
from ..._model.errors import MagpoleError, check_number, warn
from ..._model.field import Direction, Field, FieldDirection, angle_between, intensity_of
from ..._model.grid import Grid
from ..._model.history import Entry
from ..._model.work import Progress, for_each, stage
from ..source_table import UNKNOWN
from .components import Symmetry
from .consensus import consensus
from .main_source import DOUBTFUL_FIT, main_source, warnings_about
from .methods import METHODS, Estimate, Method, Variants
from .remanence import Remanence, from_ratio, from_susceptibility
from .source import Source
from .stack import stack_axis
from .start import Start
from .trials import Reduction, Scores, Trials
from .verdict import HEMISPHERE, MIN_ANGLE, verdict
from .window import Window

NUMBERS = (
    "inclination", "declination", "uncertainty", "angle_from_field",
    "x", "y", "depth", "moment", "elongation", "quality", "depth_uncertainty",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Magnetization:
    """What `magnetization_direction` found.

    Attributes
    ----------
    inclination, declination, uncertainty
        The total magnetization's direction, and the radius of the cone that is meant to hold the
        truth nine times in ten, in degrees.
    verdict
        "remanent", "consistent with induced" or "cannot tell". The uncertainty assumes one body,
        so only this says whether induced rock of another shape is ruled out. The published methods
        do not test that, and give "cannot tell".
    x, y
        The centre that the method used.
    depth, depth_uncertainty, moment, elongation, quality
        Of the fitted body, whatever the method; see `scan`.
    window
        The x, y and half-width that were used.
    warnings
        The text of each warning that was given.
    remanence
        Each remanence that fits the susceptibility or Koenigsberger ratio, if one was given.
    symmetry
        For that method: the nine grids, their polarities, and the three estimates of each angle.
    methods
        For "all": each method's own result, by name.
    """

    method: str
    inclination: float
    declination: float
    uncertainty: float
    angle_from_field: float
    x: float
    y: float
    depth: float
    moment: float
    elongation: float
    quality: float
    window: tuple[float, float, float]
    field: Field
    warnings: tuple[str, ...] = ()
    remanence: tuple[Remanence, ...] = dataclasses.field(default=(), repr=False)
    symmetry: Symmetry | None = dataclasses.field(default=None, repr=False)
    methods: Mapping[str, Magnetization] = dataclasses.field(default_factory=dict, repr=False)
    history: tuple[Entry, ...] = dataclasses.field(default=(), repr=False)
    _trials: Trials | None = dataclasses.field(default=None, repr=False)
    depth_uncertainty: float = math.nan
    verdict: str = UNKNOWN

    @property
    def direction(self) -> Direction:
        return Direction(self.inclination, self.declination)

    @cached_property
    def scores(self) -> Scores | None:
        """For a search: its score on a 5-degree net of inclination and declination."""
        return self._trials.map() if self._trials else None

    def summary(self) -> dict[str, Any]:
        summary = {"method": self.method, **{name: getattr(self, name) for name in NUMBERS}}
        summary |= {"verdict": self.verdict, "window": list(self.window)}
        if self.symmetry:
            summary["declinations"] = list(self.symmetry.declinations)
            summary["inclinations"] = list(self.symmetry.inclinations)
            summary["polarities"] = {
                f"{part} from {cause}": sign
                for (part, cause), sign in self.symmetry.polarities.items()
            }
        if self.remanence:
            summary["remanence"] = [dataclasses.asdict(part) for part in self.remanence]
        if self.methods:
            summary["methods"] = {
                method: {name: getattr(result, name) for name in NUMBERS[:3]}
                for method, result in self.methods.items()
            }
        return summary | {"warnings": list(self.warnings)}


def magnetization_direction(
    grid: Grid,
    field: FieldDirection,
    window: tuple[float, float, float] | None = None,
    method: Literal[Method, "all"] = "auto",
    *,
    reduction: Reduction = "pole",
    second_pass: bool = True,
    susceptibility: float | None = None,
    koenigsberger: float | None = None,
    progress: Progress | None = None,
) -> Magnetization:
    """Direction of one anomaly's total magnetization, and its uncertainty, in degrees.

    The method auto combines a fitted body, a vector inversion and a search. It treats the rock
    around the anomaly as correlated noise, which it measures from the survey. The other methods use
    only the data in the window. The searches are those of McKenzie et al. (2012). The methods
    symmetry (Table 8.1) and above-centre (eqs. 8.7 and 8.8) are those of Foss et al.

    Parameters
    ----------
    window
        Map x and y of the centre of a square around the anomaly, and its half-width in metres. By
        default the grid's main anomaly is used.
    method
        The estimator. Use all to compare them.
    reduction
        Whether the correlations reduce each trial to the pole or to the equator.
    second_pass
        Repeat a correlation search, with the source mapped again from the RTP of the first result.
    susceptibility
        Susceptibility (SI), used to separate remanent from induced magnetization. It needs the
        field's intensity.
    koenigsberger
        Koenigsberger ratio, used to separate remanent from induced magnetization.

    Returns
    -------
    found
        A Magnetization, with the `inclination`, `declination`, `uncertainty`, `depth` and
        `verdict`. It can be given as the `magnetization` of another method.

    References
    ----------
    McKenzie et al. (2012)
    Foss et al.
    Fedi et al. (1994)
    Dannemiller and Li (2006)
    Helbig (1963)

    Examples
    --------
    >>> body = mp.Dipole(0, 0, 250, 1e7, direction=mp.Direction(inclination=20, declination=230))
    >>> tmi = mp.forward(nodes, body, field)
    >>> found = mp.magnetization_direction(tmi, field)
    >>> round(found.inclination), round(found.declination)
    (20, 230)
    >>> round(np.max(mp.reduce_to_pole(tmi, field, magnetization=found, method="plain")), -1).item()
    130.0
    """
    _check_rock(field, susceptibility, koenigsberger)
    with serial_blas():
        survey, start, area = main_source(grid, field, window, stage(progress, 0, 0.5))
        axis = stack_axis(survey, start)
        stacked = axis is not None
        source, estimates = survey.sources[start], {}
        if method in ("auto", "all"):
            auto, source = consensus(survey, start, area)
            # Where scan would hardly list the body, all the estimates may be wrong together.
            doubt = max(DOUBTFUL_FIT / (source.quality + 1e-9), 1) ** 2
            estimates["auto"] = replace(auto, uncertainty=min(doubt * auto.uncertainty, 180.0))
        if wanted := [name for name in METHODS[1:] if method in (name, "all")]:
            variants = Variants(area, survey.grid.values[area.nodes], survey.ground, axis)
            found = for_each(
                lambda name: variants.estimate(name, reduction, second_pass),
                wanted,
                stage(progress, 0.5, 1),
            )
            estimates |= zip(wanted, found, strict=True)
    analysis = estimates["symmetry"].symmetry if "symmetry" in estimates else None
    cautions = warnings_about(
        survey, start, analysis, "the window" if window else "the grid", stacked
    )
    if stacked or source.is_long or not source.stands_out():
        estimates = {name: replace(found, uncertainty=180.0) for name, found in estimates.items()}
    chosen = estimates["auto" if method == "all" else method].direction
    remanence: tuple[Remanence, ...] = ()
    if koenigsberger is not None:
        remanence = from_ratio(chosen, field, koenigsberger, cautions.append)
    elif susceptibility is not None:
        remanence = from_susceptibility(chosen, field, susceptibility, source, cautions.append)
    for caution in cautions:
        warn(caution)

    results = {
        name: _result(name, e, source, source.window if name == "auto" else area, field, cautions)
        for name, e in estimates.items()
    }
    if "auto" in results:
        said = _verdict(source, estimates["auto"], start)
        results["auto"] = replace(results["auto"], verdict=said)
    if progress:
        progress(1)
    if method != "all":
        return replace(results[method], remanence=remanence)
    return replace(
        results["auto"], method="all", remanence=remanence, symmetry=analysis, methods=results
    )


def _check_rock(field: Field, susceptibility: float | None, koenigsberger: float | None) -> None:
    if susceptibility is not None and koenigsberger is not None:
        raise MagpoleError("give a susceptibility or a Koenigsberger ratio, not both")
    if koenigsberger is not None:
        check_number("koenigsberger", koenigsberger, above=0)
    if susceptibility is not None:
        check_number("susceptibility", susceptibility, above=0)
        intensity_of(field)


@serial_blas()
def _verdict(source: Source, found: Estimate, start: Start) -> str:
    if source.flaw or found.uncertainty > HEMISPHERE:
        return UNKNOWN
    said, widened = verdict(source, found, start.pick)
    # In a narrow window, induced rock can imitate even a body that is clearly remanent.
    return said if widened <= found.uncertainty + MIN_ANGLE else UNKNOWN


def _result(
    method: str, found: Estimate, source: Source, window: Window, field: Field, cautions: list[str]
) -> Magnetization:
    body: dict[str, Any] = source.measures()
    if found.centre:
        body["x"], body["y"] = source.site.position(found.centre.x, found.centre.y)
    return Magnetization(
        method,
        found.direction.inclination,
        found.direction.declination,
        found.uncertainty,
        angle_between(found.direction, field),
        **{name: body[name] for name in NUMBERS[4:]},
        window=(*source.site.position(window.x, window.y), float(window.half_width)),
        field=field,
        warnings=tuple(cautions),
        symmetry=found.symmetry,
        _trials=found.trials,
    )
