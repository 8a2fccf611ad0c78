"""What each operation takes and gives, the ranges of its settings, and when each applies.

The checks, the help, the check of a recipe and the warning for a grid of the wrong kind all come
from here. An operation or a setting that is not declared works, but has none of those. A limit
that depends on the grid stays in the method.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .._methods.derivatives import HIGHEST_ORDER
from .._model.errors import warn
from .._model.history import Entry
from .._model.spelling import spelt
from .kinds import ANY, MAGNETIC, POTENTIAL, TMI, Kind, Kinds
from .rules import AZIMUTH, INCLINATION, NOT_NEGATIVE, POSITIVE, SHARE, Range, When


@dataclass(frozen=True)
class Declaration:
    """All that an operation's signature does not say.

    Attributes
    ----------
    takes
        The kinds of grid for which the result has a meaning. Any other gives a warning.
    gives
        The kind of the result, or a function of its history's entry that tells it. None means
        the kind of the input.
    reduces
        The conditions under which the method reduces to the pole, and so takes only TMI.
    in_nanotesla
        The result depends on the size of the field, so one in another unit is converted first.
    ranges, applies
        By the setting's name.
    field_parts
        The further part of the Earth's field that a setting needs when it is given.
    columns
        Those that a table of sources must have, where a setting takes one.
    rise
        From its history's entry, how many metres the result's surface lies above the input's.
    review
        Called with the arguments and the result, to warn of a setting that does not fit the data.
    """

    takes: Kinds = ANY
    gives: Kind | Callable[[Entry], Kind | None] | None = None
    reduces: tuple[When, ...] = ()
    in_nanotesla: bool = False
    ranges: Mapping[str, Range] = field(default_factory=dict)
    applies: Mapping[str, tuple[When, ...]] = field(default_factory=dict)
    field_parts: Mapping[str, str] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    rise: Callable[[Entry], float] | None = None
    review: Callable[[Mapping[str, Any], Any], None] | None = None


class Origin(NamedTuple):
    """A grid's kind, and the entry of its history that made it so."""

    kind: Kind
    entry: Entry


def origin_of(history: Sequence[Entry], inclination: float | None = None) -> Origin | None:
    """The last change of kind in a history; None where the grid may well be TMI.

    A reduced field is the TMI of its new direction, so that is no change if the `inclination` that
    is given for the Earth's field is the new one.
    """
    origin = None
    for entry in history:
        gives = DECLARATIONS.get(entry.operation, Declaration()).gives
        kind = gives(entry) if callable(gives) else gives
        # A reduction or an integral of an angle or an amplitude is still no field.
        if kind and not (origin and origin.kind not in POTENTIAL and kind in POTENTIAL):
            origin = Origin(kind, entry)
    if origin is None or (inclination is not None and _is_reduced_to(origin, inclination)):
        return None
    return origin


def _is_reduced_to(origin: Origin, inclination: float) -> bool:
    if origin.kind is Kind.POLE:
        return abs(inclination) == 90
    target = origin.entry.parameters.get("target", [0])  # the equator, if there is none
    new = target[0] if isinstance(target, list) and target else getattr(target, "inclination", None)
    return origin.kind is Kind.REDUCED and new == inclination


def _of_control_file(entry: Entry) -> Kind | None:
    filters = str(entry.findings.get("filters", ""))
    kinds = {
        ("SUSC", "DENS"): Kind.PROPERTY,
        ("GPSD",): Kind.GRAVITY,
        ("DRV", "INTG"): Kind.DERIVATIVE,
        ("REDP",): Kind.POLE,
        ("REDE",): Kind.REDUCED,
        ("TXYZ 0 1", "TXYZ 0 2", "TXYZ 0 3"): Kind.COMPONENT,
    }
    return next((kind for marks, kind in kinds.items() if any(m in filters for m in marks)), None)


def _of_inversion(entry: Entry) -> Kind | None:
    kinds = {
        "inclination": Kind.ANGLE,
        "declination": Kind.ANGLE,
        "pole": Kind.POLE,
        "residual": None,
    }
    return kinds.get(str(entry.findings.get("grid")), Kind.PROPERTY)


def _of_forward_model(entry: Entry) -> Kind | None:
    return None if entry.parameters.get("component", "total") == "total" else Kind.COMPONENT


def _review_depths(arguments: Mapping[str, Any], table: Any) -> None:
    height = arguments["sensor_height"]
    if height and (table["depth"] < -table["depth_error"]).any():
        above = int((table["depth"] < 0).sum())
        warn(
            f"{above} of the {len(table)} depths are negative, which puts those sources above the "
            f"ground; check that {spelt('sensor_height')}, {height:g} m, is the height above the "
            "ground and not above sea level"
        )


def _reduction(gives: Kind, *, in_nanotesla: bool = False, **ranges: Range) -> Declaration:
    """Someone who types an amplitude inclination, as in MAGMAP, means the method that uses it."""
    return Declaration(
        TMI,
        gives,
        in_nanotesla=in_nanotesla,
        ranges={"amplitude_inclination": INCLINATION, **ranges},
        applies={"amplitude_inclination": (When("method", ("amplitude",), otherwise="select"),)},
    )


_COUPLING = Range(above=0, at_most=1)
_SIGN_RANGES = {"bridge": SHARE, "median": Range(at_least=1, at_most=99, odd=True)}
_SIGN_RULES = {
    "bridge": (When("sign", ("centroid",)),),
    "median": (When("sign", ("approximate",)),),
}
_BAND = {"shortest": Range(above=0, less_than="longest"), "longest": POSITIVE, "order": POSITIVE}
_CORRELATIONS = ("total-gradient", "tvig", "source-strength")
_BY_TILT = (When("method", ("tilt",)), When("field"))
_BY_GRADIENT = (When("method", ("gradient",)),)

DECLARATIONS = {
    "forward": Declaration(gives=_of_forward_model),
    "grid_survey": Declaration(ranges={"cell": POSITIVE, "blank_distance": POSITIVE}),
    "drape_to_level": Declaration(POTENTIAL),
    "decorrugate": Declaration(
        ranges={
            "line_direction": AZIMUTH,
            **dict.fromkeys(("line_spacing", "limit", "length"), POSITIVE),
        }
    ),
    "pole_dip": Declaration(POTENTIAL, Kind.POLE, ranges={"threshold": NOT_NEGATIVE}),
    "apparent_susceptibility": Declaration(
        MAGNETIC,
        Kind.PROPERTY,
        in_nanotesla=True,
        ranges={"depth": NOT_NEGATIVE, "coupling": _COUPLING, "threshold": NOT_NEGATIVE},
    ),
    "invert_magnetization": Declaration(
        TMI,
        _of_inversion,
        in_nanotesla=True,
        ranges={
            "top": Range(above=0, at_most=1e6, less_than="base", reason="the base is the deeper"),
            "base": Range(above=0, at_most=1e6),
        },
    ),
    "exact_pole_dip": Declaration(
        POTENTIAL, Kind.DERIVATIVE, ranges=_SIGN_RANGES, applies=_SIGN_RULES
    ),
    "exact_susceptibility": Declaration(
        MAGNETIC,
        Kind.PROPERTY,
        in_nanotesla=True,
        ranges={"coupling": _COUPLING, **_SIGN_RANGES},
        applies=_SIGN_RULES,
    ),
    "analytic_signal": Declaration(gives=Kind.AMPLITUDE),
    "signal_tilt": Declaration(POTENTIAL, Kind.ANGLE),
    "normalized_source_strength": Declaration(TMI, Kind.AMPLITUDE),
    "local_wavenumber": Declaration(POTENTIAL, Kind.AMPLITUDE),
    "laplacian_curvature": Declaration(gives=Kind.AMPLITUDE),
    "reduce_to_pole": replace(
        _reduction(Kind.POLE), columns=("x", "y", "inclination", "declination")
    ),
    "differential_reduction": Declaration(
        TMI, Kind.POLE, ranges={"amplitude_inclination": INCLINATION}
    ),
    "reduce_to_equator": _reduction(Kind.REDUCED),
    "reduce_to_direction": _reduction(Kind.REDUCED),
    "pseudo_gravity": _reduction(Kind.GRAVITY, in_nanotesla=True, density_ratio=POSITIVE),
    "field_component": Declaration(TMI, Kind.COMPONENT),
    "gradient_tensor": Declaration(TMI, Kind.DERIVATIVE),
    "induced_susceptibility": _reduction(Kind.PROPERTY, in_nanotesla=True, depth=NOT_NEGATIVE),
    "apparent_density": Declaration(
        (Kind.GRAVITY,), Kind.PROPERTY, ranges={"thickness": POSITIVE, "depth": NOT_NEGATIVE}
    ),
    "derivative": Declaration(
        gives=Kind.DERIVATIVE, ranges={"order": Range(above=0, at_most=HIGHEST_ORDER)}
    ),
    "horizontal_gradient": Declaration(gives=Kind.AMPLITUDE),
    "tilt": Declaration(gives=Kind.ANGLE),
    "vertical_integral": Declaration(gives=Kind.DERIVATIVE),
    "hilbert": Declaration(gives=Kind.COMPONENT),
    "upward_continue": Declaration(
        ranges={"height": NOT_NEGATIVE}, rise=lambda entry: entry.parameters["height"]
    ),
    "downward_continue": Declaration(
        ranges={"depth": NOT_NEGATIVE, "wavelength": POSITIVE},
        rise=lambda entry: -entry.parameters["depth"],
    ),
    "butterworth_filter": Declaration(ranges={"wavelength": POSITIVE, "order": POSITIVE}),
    "gaussian_filter": Declaration(ranges={"wavelength": POSITIVE}),
    "cosine_filter": Declaration(ranges=_BAND),
    "band_filter": Declaration(ranges=_BAND),
    "directional_filter": Declaration(
        ranges={"strike": AZIMUTH, "order": POSITIVE, "width": Range(above=0, at_most=180)},
        applies={"order": (When("width", given=False),)},
    ),
    "power_spectrum": Declaration(),
    "magmap": Declaration(gives=_of_control_file),
    "magnetization_direction": Declaration(
        TMI,
        in_nanotesla=True,
        ranges={"susceptibility": POSITIVE, "koenigsberger": POSITIVE},
        applies={
            "reduction": (When("method", (*_CORRELATIONS, "dannemiller-li", "all")),),
            "second_pass": (When("method", (*_CORRELATIONS, "all")),),
            "koenigsberger": (
                When(
                    "susceptibility", given=False, otherwise="refuse", reason="give one, not both"
                ),
            ),
        },
        field_parts={"susceptibility": "intensity"},
    ),
    "scan": Declaration(
        TMI, in_nanotesla=True, ranges={"prominence": Range(at_least=1), "moving_window": POSITIVE}
    ),
    "source_depths": Declaration(
        POTENTIAL,
        reduces=_BY_TILT,
        ranges={
            "sensor_height": NOT_NEGATIVE,
            "continuation": NOT_NEGATIVE,
            "threshold": SHARE,
            "window": POSITIVE,
            "structural_index": Range(at_least=0, at_most=3),
        },
        applies={
            "model": (When("structural_index", given=False),),
            "window": (When("method", ("euler",), otherwise="refuse"),),
            "structural_index": (
                When(
                    "method",
                    ("euler", "local-wavenumber"),
                    otherwise="refuse",
                    reason="that method takes a model",
                ),
            ),
            "magnetization": _BY_TILT,
        },
        review=_review_depths,
    ),
    "multiscale_edges": Declaration(
        POTENTIAL,
        reduces=_BY_GRADIENT,
        ranges={"heights": NOT_NEGATIVE, "threshold": SHARE},
        applies={"magnetization": _BY_GRADIENT},
    ),
    "profile_dip": Declaration(TMI, ranges={"heights": NOT_NEGATIVE}),
    "edge_dips": Declaration(
        TMI,
        ranges={"spacing": POSITIVE, "threshold": SHARE},
        columns=("x", "y", "inclination", "declination"),
    ),
}
