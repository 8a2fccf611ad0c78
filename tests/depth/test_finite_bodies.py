"""Depths over bodies that the published factors do not assume."""

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from depth_models import (
    LOW_FIELD,
    METHODS,
    REMANENCE,
    body,
    dyke,
    mixture,
    noisy,
    on_bodies,
    profile_over,
)
from geology import rough_ground
from magpole._methods.depth.likelihood import SEGMENT_WIDTHS, Segments
from support import SAMPLES, coordinates, nodes, with_values

SOUTH = mp.Field(-60, 5)


def holds(table, depth):
    return (np.abs(table["depth"] - depth) <= table["depth_error"]).mean()


@pytest.mark.parametrize("method", METHODS)
def test_six_bodies_one_cell_down(method):
    grid = mp.read(SAMPLES / "six_bodies.gxf")
    table = mp.source_depths(grid, method, field=SOUTH if method == "tilt" else None)
    assert table["depth"].median() == pytest.approx(100, rel=0.2)
    assert holds(table, 100) > 0.8
    assert table["coarse_cell"].mean() > 0.7


@pytest.mark.parametrize("top", [20, 50])
def test_a_cell_that_is_too_coarse_gets_a_warning(top):
    plate = mp.Prism(30, 20, 3000, 3000, top, 7 * top, 25, magnetization=1)
    with pytest.warns(mp.MagpoleWarning, match="the cell is too coarse"):
        table = mp.source_depths(mp.forward(nodes(64, step=100), plate, SOUTH))
    assert holds(table, top) > 0.9
    assert table["quality"].median() < 0.55


@pytest.mark.parametrize(
    ("top", "thickness", "geometry", "unit"),
    [
        (75, 375, {"rotation": 30}, 1),
        (200, 1000, {"dx": 40, "dy": 60, "rotation": -20}, 1),
        (120, 1200, {"step": 160, "metres_per_unit": 0.3048, "rotation": 10}, 0.3048),
    ],
)
def test_plates_from_harmonica(top, thickness, geometry, unit):
    harmonica = pytest.importorskip("harmonica")
    grid = nodes(128, **geometry)
    x, y = (unit * each for each in coordinates(grid))
    along = harmonica.magnetic_angles_to_vec(1, SOUTH.inclination, SOUTH.declination)
    plate = [-1400.0, 1300, -1500, 1450, -top - thickness, -top]
    vector = tuple(np.array([part]) for part in along)
    parts = harmonica.prism_magnetic((x, y, 0 * x), [plate], vector, "b", parallel=False)
    grid = noisy(with_values(grid, np.tensordot(along, parts, 1)), 0.3)
    for method in METHODS:
        table = mp.source_depths(grid, method, field=SOUTH if method == "tilt" else None)
        assert table["depth"].median() == pytest.approx(top, rel=0.15), method
        assert holds(table, top) > 0.8, method
        assert table["depth_error"].median() < 0.6 * top, method


@pytest.mark.parametrize("method", ["half-width", "tilt", "local-wavenumber", "euler"])
def test_the_bottom_is_allowed_for_unless_the_published_formula_is_asked_for(method):
    step = mp.Step(top=100, bottom=350, magnetization=1)
    profile = profile_over(step, mp.Field(90, 0), 30_000, 20)
    for height in (None, 150):
        found = mp.source_depths(profile, method, continuation=height)
        assert found["depth"].median() == pytest.approx(100, rel=0.08)
    published = mp.source_depths(profile, method, continuation=0)
    assert published["depth"].median() < 92
    assert holds(published, 100) == 1


@pytest.mark.parametrize(
    ("source", "index"),
    [
        (body("contact", 200, strike=50), 0),
        (body("dyke", 200, strike=50), 1),
        (dyke(200, 200, magnetization=1, direction=REMANENCE, strike=120), 1),
        (body("cylinder", 200, strike=50), 2),
        (mp.Prism(10, 20, 100, 100, 200, 4000, magnetization=5, direction=REMANENCE), 2),
        (mp.Dipole(10, 20, 200, 1e8, REMANENCE), 3),
    ],
)
def test_auto_finds_the_index_and_the_depth(source, index):
    grid = mp.forward(nodes(100), source, mp.Field(35, -8))
    for method in ("inflection", "local-wavenumber", "euler"):
        table = mp.source_depths(grid, method, "auto")
        assert table["structural_index"].median() == index, method
        assert table["depth"].median() == pytest.approx(200, rel=0.1), method
    if isinstance(source, mp.Prism | mp.Dipole):
        assert len(mp.source_depths(grid, model="auto")) == 1


def test_auto_on_a_mixture_in_rough_ground():
    field = mp.Field(-40, 10)
    ground = np.pad(rough_ground(200, field, 64).values, 96, "reflect")
    grid, bodies = mixture(np.random.default_rng(200), field, mp.Grid(ground), 0.015)
    table = on_bodies(mp.source_depths(grid, model="auto"), bodies)
    for index, kind in enumerate(("contact", "dyke", "pipe")):
        rows = table[table["kind"] == kind]
        assert np.abs(rows["depth"] / rows["top"] - 1).median() < 0.15, kind
        assert holds(rows, rows["top"]) >= 0.75, kind
        assert (rows["structural_index"] == index).mean() >= 0.75, kind
    assert holds(table, table["top"]) > 0.8
    assert (table["depth_error"] / table["top"]).median() < 0.5


def test_the_tilt_with_auto_keeps_only_contacts():
    bodies = [body("contact", 100, direction=None), body("dyke", 100, x=5000, direction=None)]
    table = mp.source_depths(profile_over(bodies, mp.Field(90, 0), 30_000), "tilt", "auto")
    assert table["x"].tolist() == pytest.approx([0], abs=10)


def test_a_wrong_model_shows_in_the_error():
    grid = mp.forward(nodes(100), body("dyke", 200, strike=50), LOW_FIELD)
    right, wrong = (mp.source_depths(grid, model=model) for model in ("dyke", "contact"))
    assert wrong["depth"].median() < 170
    assert wrong["depth_error"].median() > 25 > right["depth_error"].median()


def test_the_error_grows_with_the_continuation():
    grid = mp.forward(nodes(128), mp.Prism(0, 0, 3000, 3000, 150, 900, magnetization=1), SOUTH)
    low, high = (mp.source_depths(grid, continuation=height) for height in (30, 300))
    assert high["depth_error"].median() > 2 * low["depth_error"].median()
    assert min(holds(low, 150), holds(high, 150)) > 0.8


@pytest.mark.parametrize("method", ["inflection", "euler"])
def test_the_table_does_not_depend_on_the_size_of_its_blocks(method, monkeypatch):
    grid = rough_ground(1, LOW_FIELD, 96)
    whole = mp.source_depths(grid, method, "auto", threshold=0)
    monkeypatch.setattr("magpole._methods.edges.ridges.CRESTS_PER_TASK", 40)
    assert len(whole) > 80
    pd.testing.assert_frame_equal(mp.source_depths(grid, method, "auto", threshold=0), whole)


def test_euler_has_at_most_one_window_each_half_window():
    grid = rough_ground(1, LOW_FIELD, 96)
    table = mp.source_depths(grid, "euler", "auto", window=12 * grid.dx, threshold=0)
    nodes = np.rint((table[["window_x", "window_y"]] - [grid.x0, grid.y0]) / grid.dx)
    assert len(table) > 80
    assert not (nodes // 6).duplicated().any()


def test_each_ridge_is_cut_into_equal_segments_by_its_own_width():
    lengths = [3 * SEGMENT_WIDTHS + 1, 1, 4 * SEGMENT_WIDTHS, 5]
    ridge, widths = (
        np.repeat(np.arange(4, dtype=np.intc), lengths),
        np.repeat([1.0, 1, 2, 9], lengths),
    )
    expected = [SEGMENT_WIDTHS] * 2 + [SEGMENT_WIDTHS + 1, 1] + [2 * SEGMENT_WIDTHS] * 2 + [5]
    segments = Segments(ridge, widths)
    assert segments.lengths.tolist() == expected
    chosen = np.array([0, SEGMENT_WIDTHS - 1, SEGMENT_WIDTHS, lengths[0], ridge.size - 1])
    assert segments.counts(chosen).tolist() == [2, 1, 0, 1, 0, 0, 1]
