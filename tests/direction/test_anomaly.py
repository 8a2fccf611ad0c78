import json

import numpy as np
import pytest

import magpole as mp
from magpole._core import prisms
from magpole._methods.direction.body import Body, Shape
from magpole._methods.direction.methods import METHODS
from magpole._model.field import angle_between
from magpole._model.frame import Frame
from support import SAMPLES, coordinates, nodes, with_values

FIELD, OWN = mp.Field(-55, 12, 50_000), mp.Direction(25, 230)


def survey(grid=None, field=FIELD, own=OWN, x=37.0, y=-21.0, noise=1.0):
    """A prism whose anomaly is about 200 nT, and seeded noise."""
    body = mp.Prism(x, y, 260, 340, 180, 420, 30, magnetization=3, direction=own)
    return noisy(mp.forward(grid or nodes(61), body, field), noise)


def noisy(grid, noise):
    added = np.random.default_rng(3).normal(0, noise, grid.shape)
    return with_values(grid, grid.values + added.astype(grid.values.dtype))


def off(result, truth=OWN):
    return angle_between(result.direction, truth)


def test_the_cores_prism_and_its_derivatives():
    grid, axes = nodes(9, step=150), Frame(1, 1)
    x, y = (part.ravel() for part in coordinates(grid))
    field, own = np.array(axes.vector(FIELD)), np.array(axes.vector(OWN))
    # Nodes lie over its edges and corners, and it is shallow enough to need the angles' branches.
    body = Body(Shape(0, 150, 20, 300, 900, 2000), own, np.array([5.4e8]))
    same = mp.Prism(0, 150, 300, 900, 20, 2020, magnetization=1, direction=OWN)
    truth = mp.forward(grid, same, FIELD).values.ravel()
    assert body.anomaly(x, y, field) == pytest.approx(truth, abs=1e-4)

    def anomaly(parameters):
        return Body(Shape.of(parameters), own, np.array([1e8])).anomaly(x, y, field)

    start = Shape(10, 50, 120, 300, 700, 400, 0.5).parameters
    by_moment, by_shape = np.empty((1, 3, x.size)), np.empty((1, 8, x.size))
    prisms.linearize(np.append(start, 0)[None], field, 1e8 * own, x, y, by_moment, by_shape)
    assert 1e8 * own @ by_moment[0] == pytest.approx(anomaly(start))
    for step, slope in zip(1e-4 * np.eye(7), by_shape[0, :7], strict=True):
        change = (anomaly(start + step) - anomaly(start - step)) / 2e-4
        assert change == pytest.approx(slope, abs=1e-5 * np.abs(slope).max())


def test_a_dipole_gives_its_place_depth_and_moment():
    grid = mp.forward(nodes(61), mp.Dipole(123, -77, 300, 5e7, OWN), FIELD)
    result = mp.magnetization_direction(grid, FIELD)
    assert off(result) < 0.1
    assert (result.x, result.y, result.depth) == pytest.approx((123, -77, 300), abs=3)
    assert result.moment == pytest.approx(5e7, rel=0.02)
    assert result.history[-1].operation == "magnetization_direction"


GEOMETRIES = {
    "rotated": nodes(61, rotation=35),
    "unequal cells": nodes(91, 45, dx=70, dy=35),
    "feet": nodes(61, step=160, metres_per_unit=0.3048),
    "far from the meridian": nodes(61, x0=800_000, y0=7_700_000, crs="EPSG:32633"),
    "degrees": nodes(61, dx=0.001, dy=0.0005, x0=20, y0=62, crs="EPSG:4326"),
}


@pytest.mark.parametrize("name", GEOMETRIES)
def test_every_method_on_any_geometry(name):
    grid = GEOMETRIES[name]
    x, y = grid.position(grid.shape[1] / 2 + 0.2, grid.shape[0] / 2 - 1.1)
    result = mp.magnetization_direction(survey(grid, x=x, y=y), FIELD, method="all")
    assert tuple(result.methods) == METHODS
    assert max(map(off, result.methods.values())) < 4
    assert off(result) < 0.7
    assert grid.index(result.x, result.y) == pytest.approx(grid.index(x, y), abs=0.1)
    assert result.depth == pytest.approx(300, rel=0.1)
    part = result.symmetry.grids["down", "down"]
    own = result.methods["symmetry"]
    assert part.position(16, 16) == pytest.approx((own.x, own.y))
    assert grid.index(own.x, own.y) == pytest.approx(grid.index(x, y), abs=0.5)


@pytest.mark.parametrize(
    ("field", "own"),
    [((0, 0), (0, 0)), ((3, -20), (-50, 100)), ((90, 0), (-90, 0)), ((65, 170), (1, 359))],
)
def test_the_equator_the_pole_and_north(field, own):
    field, own = mp.Field(*field), mp.Direction(*own)
    result = mp.magnetization_direction(survey(field=field, own=own), field, method="all")
    assert off(result, own) < 1
    assert {
        name for name, r in result.methods.items() if off(r, own) > r.uncertainty + 0.5
    } == set()
    assert max(off(result.methods[name], own) for name in ("maximin", "symmetry")) < 5


def test_nulls_a_regional_and_a_base_level_in_float32():
    grid = survey(nodes(61, dtype=np.float32))
    x, y = coordinates(grid)
    values = (grid.values + 58_000 + 0.2 * x - 0.1 * y).astype(np.float32)
    values[(np.hypot(x - 100, y) < 130) | (x + y > 1100)] = np.nan
    before = values.copy()
    result = mp.magnetization_direction(with_values(grid, values), FIELD, (0, 0, 1200), "all")
    assert max(off(result.methods[name]) for name in ("auto", "maximin", "symmetry")) < 2
    assert np.array_equal(values, before, equal_nan=True)


@pytest.mark.parametrize(
    "body",
    [
        (0, 0, 2000, 2600, 40, 300, 20),
        (0, 0, 30, 30, 50, 80),
        (0, 0, 200, 200, 150, 20_000),
        (0, 0, 500, 500, 1200, 1700),
    ],
    ids=["wide and shallow", "one cell", "deep root", "fills the grid"],
)
def test_bodies_of_any_size(body):
    grid = mp.forward(nodes(101), mp.Prism(*body, magnetization=1, direction=OWN), FIELD)
    result = mp.magnetization_direction(noisy(grid, np.ptp(grid.values) / 300), FIELD)
    assert off(result) < 2


def test_a_long_body_is_doubted():
    dyke = mp.Prism(0, 0, 100, 50_000, 150, 900, 30, magnetization=2, direction=OWN)
    with pytest.warns(mp.MagpoleWarning, match="too long.*strike of 30°"):
        result = mp.magnetization_direction(noisy(mp.forward(nodes(61), dyke, FIELD), 1), FIELD)
    assert result.uncertainty > off(result)


def test_two_anomalies_are_told_apart_and_named():
    bodies = [mp.Dipole(-400, 100, 200, 2e7, OWN), mp.Dipole(450, -200, 200, 1e7)]
    grid = noisy(mp.forward(nodes(61), bodies, FIELD), 1)
    with pytest.warns(mp.MagpoleWarning, match="two anomalies"):
        result = mp.magnetization_direction(grid, FIELD, (0, 0, 1200))
    assert off(result) < 1


@pytest.mark.parametrize("method", ["auto", "all"])
@pytest.mark.parametrize("curvature", [0, 1e-4])
def test_noise_and_regionals_mean_nothing(method, curvature):
    x, y = coordinates(nodes(41))
    grid = noisy(with_values(nodes(41), curvature * x * (x + y)), 1)
    with pytest.warns(mp.MagpoleWarning, match="only noise"):
        assert mp.magnetization_direction(grid, FIELD, method=method).uncertainty == 180


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.full((30, 30), 5e4), {}, "no anomaly"),
        (np.add.outer(np.arange(30) * 0.1, np.arange(30) * 0.7), {}, "no anomaly"),
        (np.eye(4), {}, "16 valid nodes"),
        (np.full((30, 30), np.nan), {}, "0 valid nodes"),
        (np.eye(30), {"window": (15, 15, 1)}, "9 valid nodes"),
        (np.eye(30), {"window": (15, 15, -5)}, "half-width must be above 0"),
        (np.eye(30), {"window": (500, 15, 10)}, "outside the grid"),
        (np.eye(30), {"method": "best"}, "method must be one of"),
        (np.eye(30), {"susceptibility": 0.1, "koenigsberger": 2}, "not both"),
        (np.eye(30), {"susceptibility": 0.1}, "intensity"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(mp.MagpoleError, match=message):
        mp.magnetization_direction(mp.Grid(values), mp.Field(60, 0), **options)


def rock(ratio, top=100, size=600):
    """0.02 SI induces 0.796 A/m."""
    body = mp.Prism(
        0,
        0,
        size,
        size,
        top,
        top + size / 2,
        susceptibility=0.02,
        magnetization=0.796 * ratio,
        direction=OWN,
    )
    grid = mp.forward(nodes(61), body, FIELD)
    return noisy(grid, np.ptp(grid.values) / 500)


@pytest.mark.parametrize("given", [{"koenigsberger": 2}, {"susceptibility": 0.02}])
def test_remanence_is_split_off(given):
    (found,) = mp.magnetization_direction(rock(2), FIELD, **given).remanence
    assert angle_between(found, OWN) < 3
    assert found.koenigsberger == pytest.approx(2, rel=0.1)


def test_ambiguous_remanence_is_said_to_be():
    with pytest.warns(mp.MagpoleWarning, match="two directions fit"):
        both = mp.magnetization_direction(rock(0.6), FIELD, koenigsberger=0.6)
    assert min(angle_between(found, OWN) for found in both.remanence) < 3
    assert len(both.remanence) == 2
    assert len(both.warnings) == 1
    with pytest.warns(mp.MagpoleWarning, match="the ratio must be above"):
        assert not mp.magnetization_direction(rock(2), FIELD, koenigsberger=0.3).remanence
    with pytest.warns(mp.MagpoleWarning, match="volume"):
        mp.magnetization_direction(rock(2, top=400, size=100), FIELD, susceptibility=0.02)


def test_the_score_map_peaks_at_the_answer():
    result = mp.magnetization_direction(survey(), FIELD, method="source-strength")
    scores = result.scores
    row, column = np.unravel_index(scores.values.argmax(), scores.values.shape)
    assert (scores.inclination[row], scores.declination[column]) == (25, 230)


def test_the_command(magpole, tmp_path):
    field = ("--inclination", -60, "--declination", 5)
    run = magpole(
        "magnetization-direction", SAMPLES / "compact_remanent.gxf", *field, "--method", "all",
        "--window", 2000, 2000, 1200, "--koenigsberger", 3, "--json", "--plot", "all.png",
    )  # fmt: skip
    found = json.loads(run.out)
    assert (found["inclination"], found["declination"]) == pytest.approx((20, 230), abs=0.5)
    assert set(found["methods"]) == set(METHODS)
    assert (tmp_path / "all.png").stat().st_size > 50_000
