"""Dip and the magnetization's inclination from a profile's multiscale edges (Haney and Li)."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..._model.blas import serial_blas
from ..._model.errors import MagpoleError, warn
from ..._model.field import Direction, FieldDirection
from ..._model.grid import Grid, Profile
from ..._model.history import Entry
from ..._spectrum.noise import noise_level
from ..._spectrum.prep import Prep
from . import wavelet
from .cuts import ProfileSampler, Traverse
from .noise import noise_of
from .reading import MIN_FIELD, Kind, ProfileSolution, projected, read_profile
from .sources import Face

Side = Literal["left", "right"]
# Degrees by which a cut may miss the normal of the strike; depths are then 3.5 % too great.
MAX_OBLIQUE = 15.0
# Degrees. No face is a truer plane than this, however little noise there is.
MIN_ANGLE_ERROR = 0.05
NAN = math.nan


@dataclass(frozen=True, eq=False)
class ProfileDip:
    """A source's face and magnetization. What the profile does not show is NaN.

    Angles are in degrees downward from the direction of increasing distance, whose `azimuth` is
    clockwise from true north. Lengths are in metres, and each `_error` is a standard error.

    Attributes
    ----------
    kind, reason
        "step" or "dyke"; or "contact" or "sheet", for which only I' - d is known; or "unsolved".
        The reason says what is missing, and why.
    side
        Where the more magnetic rock lies: toward smaller distances is "left".
    inclination, dip, inclination_minus_dip
        I', the magnetization projected into the profile's plane; the face's dip d; and I' - d.
    field_inclination
        I, the field projected likewise.
    top_distance, top_depth, middle_distance, middle_depth, thickness
        The top and the middle of the face or dyke, and its vertical extent.
    structural_index
        From the fall of the amplitudes: 0 for a contact, 1 for a sheet or far above a step.
    misfit
        The share of the source's gradient that neither the sources nor the noise explain.
    x, y
        Map position of the top, for a line cut from a grid.
    profile, heights, transform
        The data, and the wavelet transform of the source alone, with a row for each height.
    edges
        The extrema of that transform, with the fields edge, height, distance and value.
    near_angles, far_angles
        The lines of eqs. 7 and 8 for this source, in degrees from the vertical toward +x.
    """

    kind: Kind
    reason: str
    profile: Profile = dataclasses.field(repr=False)
    heights: np.ndarray = dataclasses.field(repr=False)
    transform: np.ndarray = dataclasses.field(repr=False)
    edges: np.ndarray = dataclasses.field(repr=False)
    side: Side | None = None
    inclination: float = NAN
    inclination_error: float = NAN
    dip: float = NAN
    dip_error: float = NAN
    inclination_minus_dip: float = NAN
    inclination_minus_dip_error: float = NAN
    top_distance: float = NAN
    top_distance_error: float = NAN
    top_depth: float = NAN
    top_depth_error: float = NAN
    middle_distance: float = NAN
    middle_distance_error: float = NAN
    middle_depth: float = NAN
    middle_depth_error: float = NAN
    thickness: float = NAN
    thickness_error: float = NAN
    structural_index: float = NAN
    structural_index_error: float = NAN
    misfit: float = NAN
    field_inclination: float = NAN
    azimuth: float = NAN
    x: float = NAN
    y: float = NAN
    near_angles: tuple[float, ...] = ()
    far_angles: tuple[float, ...] = ()
    history: tuple[Entry, ...] = dataclasses.field(default=(), repr=False)

    def summary(self) -> dict[str, Any]:
        """The estimates as JSON values, with None for those that are not known."""
        return {
            name: (None if math.isnan(value) else round(value, 3))
            if isinstance(value, float)
            else value
            for name, value in vars(self).items()
            if value is None or isinstance(value, str | float)
        }


@serial_blas()
def profile_dip(
    grid: Grid | Profile,
    field: FieldDirection,
    line: tuple[float, float, float, float] | None = None,
    *,
    position: float | None = None,
    side: Side | None = None,
    magnetization: Direction | None = None,
    heights: Sequence[float] | None = None,
    prep: Prep | None = None,
) -> ProfileDip:
    """Dip, magnetization and depth of a step or dyke, from a profile across it.

    The wavelet transform at a height s is W = s (cos I ∂T/∂x - sin I ∂T/∂z). Close above a face of
    dip d, its extrema follow lines at (I' - d ± 90°) / 2 from the vertical. Far above it, the
    angles are (I' + 180° n) / 3 (Haney and Li, eqs. 5, 7 and 8). I and I' are the inclinations of
    the field and of the magnetization in the plane of the profile. The source is fitted together
    with its neighbours. Angles are in degrees downward from the direction of the profile, and
    lengths are in metres.

    Parameters
    ----------
    line
        For a grid, the map x and y of the start and of the end of a line at right angles to the
        strike.
    position
        Distance of the source along the profile, in metres. By default the strongest source is
        used.
    side
        The side on which the more magnetic rock lies. Left is toward the start of the profile. The
        data alone give I' only to within 180°, so by default the side that puts I' nearer to the
        field is used.
    magnetization
        Direction of the total magnetization, if it is known. It gives a dip where the edges give
        only I' - d.
    heights
        Heights above the sensor, in metres. By default there are twenty, as high as the profile's
        length allows. The fit uses the data within four times the greatest height on each side.

    Returns
    -------
    source
        A ProfileDip, with the `dip`, `inclination`, `top_depth` and `thickness`, and their errors.

    References
    ----------
    Haney and Li

    Examples
    --------
    >>> step = mp.Step(top=100, bottom=400, dip=60, susceptibility=0.02)
    >>> source = mp.profile_dip(mp.forward(line, step, field), field)
    >>> source.kind, round(source.dip), round(source.top_depth)
    ('step', 60, 100)
    """
    if isinstance(grid, Profile):
        if line is not None:
            raise MagpoleError("line cuts a profile from a grid; these data are a profile already")
        profile, noise = grid, noise_of(grid)
    else:
        cutter = ProfileSampler(grid, prep)
        course, length = _course(cutter, line)
        profile = cutter.cut(course, 0, length)
        noise = noise_of(profile, cutter.noise_level(noise_level(grid)))
    if position is not None and not profile.x0 <= position <= profile.distance[-1]:
        ends = f"{profile.x0:g} to {profile.distance[-1]:g} m"
        raise MagpoleError(f"position must lie on the profile, from {ends}, not {position:g}")
    reading = read_profile(profile, field, noise, position, heights, prep)
    result = interpret(profile, reading, field, side, magnetization)
    if result.kind == "unsolved":
        warn(f"no dip was found: {result.reason}")
    elif isinstance(grid, Grid):
        x, y = cutter.position(course.origin + course.heading * result.top_distance)
        result = replace(result, x=float(x), y=float(y))
        angle = cutter.obliquity(course, result.top_distance, result.top_depth)
        if angle > MAX_OBLIQUE:
            warn(
                f"the line is {angle:.0f}° away from a right angle to the strike, "
                "which biases the result"
            )
    return result


def interpret(
    profile: Profile,
    reading: ProfileSolution,
    field: Direction,
    side: Side | None,
    magnetization: Direction | None,
) -> ProfileDip:
    """The record of all that can be known of a reading."""
    inclination = cmath.phase(projected(profile, field, field))
    record = ProfileDip(
        reading.kind, reading.reason, profile, reading.heights, reading.section, reading.extrema,
        field_inclination=math.degrees(inclination),
        azimuth=(field.declination if profile.azimuth is None else profile.azimuth) % 360,
        misfit=reading.fit.misfit if reading.fit else NAN,
    )  # fmt: skip
    fit, kind = reading.fit, reading.kind
    if fit is None or kind == "unsolved":
        return replace(record, **_index(reading.extrema, None, 0, far=True))

    values: dict[str, Any] = {}

    def measure(name: str, quantity: Callable[[Face], float], period: float = math.inf) -> None:
        error = max(fit.error(quantity, period), MIN_ANGLE_ERROR if period == 360 else 0)
        values[name], values[f"{name}_error"] = quantity(fit.face), error

    measure("top_distance", lambda face: face.top.real)
    measure("top_depth", lambda face: face.top.imag)
    measure("inclination_minus_dip", lambda face: math.degrees(face.phase - inclination), 360)
    if kind in ("step", "dyke"):
        measure("middle_distance", lambda face: face.middle.real)
        measure("middle_depth", lambda face: face.middle.imag)
        measure("inclination", lambda face: math.degrees(face.phase - inclination + face.dip), 360)
        measure("dip", lambda face: math.degrees(face.dip), 360)
        measure("thickness", lambda face: (face.bottom - face.top).imag)
    elif kind == "sheet":
        for name in ("distance", "distance_error", "depth", "depth_error"):
            values[f"middle_{name}"] = values[f"top_{name}"]
        measure("inclination", lambda face: math.degrees(face.phase - inclination), 360)
    apex = "middle_depth" if kind == "step" else "top_depth"
    values |= _index(reading.extrema, values[apex], values[f"{apex}_error"], far=kind == "step")

    difference = values["inclination_minus_dip"]
    if fit.is_dyke:
        values["far_angles"] = _angles(difference / 3, 60)
    else:
        values["near_angles"] = _angles((difference + 90) / 2, 90)
    if kind == "step":
        values["far_angles"] = _angles(values["inclination"] / 3, 60)
    known = projected(profile, field, magnetization) if magnetization else None
    # The fit takes the rock to lie on the left; on the right it has the opposite magnetization.
    expected = math.degrees(cmath.phase(known) if known else inclination)
    on_left = difference + values.get("dip", 90 if kind == "contact" else 0)
    side = side or ("left" if abs(_wrapped(on_left - expected)) <= 90 else "right")
    # A dyke is the rock to the right of its left face.
    reversal = 180 if side == "right" or kind == "dyke" else 0
    values["side"] = None if kind == "dyke" else side
    values["inclination_minus_dip"] = _wrapped(difference + (180 if fit.is_dyke else reversal))
    values["inclination"] = _wrapped(values.get("inclination", NAN) + reversal)
    record = replace(record, **values)
    return record if kind in ("step", "dyke") else _from_difference(record, known)


def _from_difference(record: ProfileDip, known: complex | None) -> ProfileDip:
    """A contact or sheet with its whole reason, and with a dip if the magnetization is known."""
    only = f"{record.reason}; the edges give only I' - d"
    if known is None or abs(known) < MIN_FIELD:
        level = ", and I' if the sheet is level" if record.kind == "sheet" else ""
        return replace(record, reason=f"{only}{level}; a dip needs the magnetization across strike")
    return replace(
        record,
        reason=f"{only}; the dip follows from the given magnetization",
        dip=(math.degrees(cmath.phase(known)) - record.inclination_minus_dip) % 180,
        dip_error=record.inclination_minus_dip_error,
        inclination=NAN,
        inclination_error=NAN,
        # A dipping sheet has the same rock on both sides.
        side=record.side if record.kind == "contact" else None,
    )


def _index(
    extrema: np.ndarray, depth: float | None, depth_error: float, *, far: bool
) -> dict[str, Any]:
    """The structural index about a depth, or else about the point where the lines meet."""
    tracks = wavelet.end_tracks(extrema, far=far)
    if depth is None and (point := wavelet.meeting_point(tracks)):
        depth, depth_error = point.imag, point.imag / 4
    if depth is None or not tracks:
        return {}
    index, error = wavelet.structural_index(tracks[0], depth, depth_error)
    return {"structural_index": index, "structural_index_error": error}


def _angles(first: float, spacing: float) -> tuple[float, ...]:
    return tuple((first + 90) % spacing - 90 + spacing * n for n in range(round(180 / spacing)))


def _wrapped(degrees: float) -> float:
    """The same angle, from -180 to 180."""
    return 180 - (180 - degrees) % 360


def _course(cutter: ProfileSampler, line: Sequence[float] | None) -> tuple[Traverse, float]:
    if line is None:
        raise MagpoleError("a grid needs a line across the strike: x and y of its start and end")
    start, end = cutter.point(*line[:2]), cutter.point(*line[2:])
    if start == end:
        raise MagpoleError("the line's start and end are the same point")
    return Traverse(start, (end - start) / abs(end - start)), abs(end - start)
