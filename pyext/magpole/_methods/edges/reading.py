"""Haney and Li's analysis of one source on a profile: its face, and its multiscale edges."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..._model.field import Direction
from ..._model.frame import frame_of
from ..._model.grid import Profile
from ..._spectrum.prep import Prep
from ..._spectrum.response import D_DOWN, continuation
from . import ridges, wavelet
from .fit import CLEARLY_BETTER, FaceFit, JointFit
from .noise import SIGNIFICANT, Noise
from .sources import Seed
from .worms import usable_heights

Kind = Literal["step", "dyke", "contact", "sheet", "unsolved"]

HEIGHTS = 20
# The profile must run this many times the highest height each way from the source.
ROOM = 4.0
# Crests under this share of the source's are not fitted, and at most this many others are.
WEAKEST, MAX_NEIGHBOURS = 0.02, 4
# The fit stops short of a crest that is left out, if it has this share of the source's value.
DISTURBING = 0.2
MIN_SAMPLES = 16
# The samples do not show the shape of a source that is less than this many of them down.
SHALLOWEST = 0.8
TOO_NARROW = "the anomaly is too narrow for the cell, and may be a flight line"
WORST_MISFIT = 0.3
# The greatest standard errors of a dip, and of I' - d.
DIP_ERROR, PHASE_ERROR = math.radians(12), math.radians(30)
# A face that is flatter than this has its corners side by side, and so may be two bodies.
FLATTEST = math.radians(15)
# A step whose face is under this many depths long is hard to tell from a sheet. One that
# is a third as thick is the top of a wide dyke.
THIN = 1.5
# With less than this share of the field in the profile's plane, a body's ends outweigh its sides.
MIN_FIELD = 0.1


@dataclass(frozen=True)
class ProfileSolution:
    """What a profile shows. `reason` says why it has no dip; `fit` is None if none was made.

    The section and its extrema are those of the profile less the source's neighbours. `lead` is
    how much better a step fits than a dyke. Where neither is ruled out, `rival` reads the other.
    """

    kind: Kind
    reason: str
    heights: np.ndarray
    section: np.ndarray
    extrema: np.ndarray
    fit: FaceFit | None = None
    lead: float = 0.0
    rival: Callable[[], ProfileSolution] | None = None

    @classmethod
    def unsolved(cls, reason: str, samples: int) -> ProfileSolution:
        empty = np.empty(0), np.empty((0, samples)), np.empty(0, wavelet.EXTREMUM)
        return cls("unsolved", reason, *empty)


def projected(profile: Profile, field: Direction, direction: Direction) -> complex:
    """The parts of a direction along the profile and down, as x + i z."""
    along, _, down = frame_of(profile, field).vector(direction)
    return complex(along, down)


def read_profile(
    profile: Profile,
    field: Direction,
    noise: Noise,
    position: float | None,
    heights: Sequence[float] | None,
    prep: Prep | None,
    parallel: np.ndarray | None = None,
) -> ProfileSolution:
    """Read the source nearest to `position`, or else the strongest.

    `parallel` has a row of values for each profile beside this one, at the same distances.
    """
    gradients = wavelet.Gradients(profile, prep)
    seeds = _seeds(profile, gradients, noise, position)
    if not seeds:
        return ProfileSolution.unsolved("no anomaly stands out from the noise", profile.values.size)
    source, in_plane = seeds[0].point, projected(profile, field, field)
    if abs(in_plane) < MIN_FIELD:
        return ProfileSolution.unsolved("the field runs along the strike", profile.values.size)
    ends = profile.distance[~np.isnan(profile.values)][[0, -1]]
    highest = float(np.abs(ends - source.real).min()) / ROOM
    if heights is None:
        lowest = max(noise.clear_height(), profile.dx, source.imag / 8)
        chosen = np.geomspace(lowest, max(highest, lowest), HEIGHTS)
    else:
        chosen = np.array(usable_heights(heights, highest, "the profile is too short"))
    reach = math.inf if heights is None else ROOM * chosen[-1]
    neighbours, used = _neighbourhood(profile, seeds, reach)
    if chosen[-1] < max(source.imag, 1.5 * chosen[0]) or used.sum() < MIN_SAMPLES:
        reason = "the profile is too short, or the heights too low, for the source's depth"
        return ProfileSolution.unsolved(reason, profile.values.size)
    x, anomaly = profile.distance[used], profile.values[used].astype(np.float64)
    roughness = 0.0 if parallel is None else _roughness(parallel, profile, source)
    joint = JointFit(x, anomaly, noise.level, roughness, [seeds[0], *neighbours])
    step, dyke = joint.step_and_dyke()
    lead = _lead(step, dyke)
    is_clear = abs(lead) >= CLEARLY_BETTER
    apart = min((abs(each.point - source) for each in neighbours), default=math.inf)
    floor = [SIGNIFICANT / 2 * s * noise.through([D_DOWN * continuation(s)], s) for s in chosen]

    def read(fit: FaceFit) -> ProfileSolution:
        if parallel is not None:
            fit = joint.repeated(fit, parallel[:, used])
        kind, reason = _classify(fit, is_clear, profile.dx, float(np.ptp(x)), apart)
        alone = replace(profile, values=profile.values - fit.others(profile.distance))
        own = wavelet.Gradients(alone, prep) if neighbours else gradients
        section = wavelet.transform(own.at(chosen), chosen, np.angle(in_plane))
        extrema = wavelet.track_extrema(profile, section, chosen, np.array(floor), source)
        return ProfileSolution(kind, reason, chosen, section, extrema, fit, lead)

    better, worse = (step, dyke) if lead > 0 else (dyke, step)
    return replace(read(better), rival=None if is_clear else lambda: read(worse))


def _seeds(
    profile: Profile, gradients: wavelet.Gradients, noise: Noise, position: float | None
) -> list[Seed]:
    """The crests along the profile, with that of the wanted source first."""
    height, frame = noise.clear_height(), frame_of(profile)
    signal = np.abs(gradients.at(np.array([height]), order=1))
    level = math.sqrt(2) * noise.through([D_DOWN**2 * continuation(height)], height)
    crests = ridges.find_crests(signal, frame, level, slice(0, 1))
    width = ridges.measure_flanks(signal, frame, crests)[0].sum(axis=0)
    usable = ~np.isnan(width + profile.values[crests.nodes[1]])
    usable &= crests.value > WEAKEST * crests.value.max(initial=0, where=usable)
    usable &= noise.has_signal
    places, values = profile.x0 + profile.dx * crests.column[usable], crests.value[usable]
    order = np.argsort(-values if position is None else np.abs(places - position))
    # Between a contact's 1.155 depths and a sheet's 1.
    depths = width[usable] / 1.1
    points = places + 1j * np.maximum(depths - height, depths / 4)
    return [Seed(complex(points[n]), float(values[n]), height) for n in order]


def _neighbourhood(
    profile: Profile, seeds: list[Seed], reach: float
) -> tuple[list[Seed], np.ndarray]:
    """The neighbours that disturb the source most, and which samples the fit is to use."""
    source, points = seeds[0].point, np.array([seed.point for seed in seeds[1:]], complex)
    offsets = points.real - source.real
    shares = np.array([seed.value / seeds[0].value for seed in seeds[1:]])
    ranked = np.argsort(offsets**2 / shares)
    ranked = ranked[(shares[ranked] > WEAKEST) & (np.abs(offsets[ranked]) < reach)]
    fitted, left = ranked[:MAX_NEIGHBOURS], ranked[MAX_NEIGHBOURS:]
    left = left[shares[left] > DISTURBING]
    least = max(ROOM * source.imag, MIN_SAMPLES * profile.dx)
    room = np.maximum(np.abs(offsets[left]) - 2 * points[left].imag, least)
    before, after = (room[side * offsets[left] > 0].min(initial=reach) for side in (-1, 1))
    distance = profile.distance - source.real
    used = (distance >= -before) & (distance <= after) & ~np.isnan(profile.values)
    fitted = fitted[(offsets[fitted] > -before) & (offsets[fitted] < after)]
    return [seeds[n + 1] for n in fitted], used


def _roughness(parallel: np.ndarray, profile: Profile, source: complex) -> float:
    """The white noise that would make parallel profiles differ as they do, over the source.

    Between flight lines a grid has far greater errors over an anomaly than in quiet ground.
    """
    near = np.abs(profile.distance - source.real) < ROOM * max(source.imag, profile.dx)
    bends = np.diff(parallel[:, near], 2)
    bends = bends[~np.isnan(bends).any(axis=1)]
    # Second differences have six times the variance, and the profile is the mean of two strips.
    return math.sqrt(bends.var(axis=0, ddof=1).mean() / 12) if len(bends) > 1 else 0.0


def _lead(step: FaceFit, dyke: FaceFit) -> float:
    """A step that is only a dyke by another name counts as ruled out."""
    face, lead = (step.face.bottom - step.face.top) / step.face.top.imag, dyke.cost - step.cost
    is_flat = face.imag < THIN / 3 and abs(face) < ROOM
    is_sheet = is_flat or (abs(face) < THIN and lead < CLEARLY_BETTER)
    return float(np.clip(-math.inf if is_sheet else lead, -CLEARLY_BETTER, CLEARLY_BETTER))


def _classify(
    fit: FaceFit, is_clear: bool, step: float, span: float, apart: float
) -> tuple[Kind, str]:
    """The last three are metres: between samples, over the fit, and to the nearest neighbour."""
    face, depth = fit.face, fit.face.top.imag
    is_vague = fit.error(lambda face: face.top.imag) > depth
    is_vague |= fit.error(lambda face: face.phase, math.tau) > PHASE_ERROR
    # A dyke that is shorter than it is deep is a cylinder, whatever its dip.
    if fit.misfit > WORST_MISFIT or (fit.is_dyke and face.length < depth):
        return "unsolved", "the edges are not those of a lone step, contact or dyke"
    if depth < SHALLOWEST * step:
        return "unsolved", TOO_NARROW
    if is_vague:
        return "unsolved", "the source does not stand out from the ground around it"
    if not is_clear:
        kind: Kind = "sheet" if fit.is_dyke else "contact"
        return kind, f"a {'contact' if fit.is_dyke else 'dyke'} fits about as well"
    # The weak field of a dyke's bottom is easily confused with that of a neighbour's.
    shows_own = not fit.is_dyke or face.length < apart / 3
    shows_bottom = face.length < span / 4 and fit.error(lambda face: math.log(face.length)) < 0.5
    is_steep = FLATTEST < face.dip < math.pi - FLATTEST
    if shows_bottom and shows_own and is_steep and fit.error(lambda face: face.dip) < DIP_ERROR:
        return ("dyke" if fit.is_dyke else "step"), ""
    if fit.is_dyke:
        return "sheet", "the source is a thin sheet, or a dyke whose bottom does not show"
    return "contact", "the profile does not show the bottom of the face"
