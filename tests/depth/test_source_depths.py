import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from depth_models import (
    LOW_FIELD,
    METHODS,
    REMANENCE,
    across,
    body,
    dyke,
    noisy,
    profile_over,
    turn,
)
from magpole._core import euler
from magpole._methods.edges.noise import noise_of
from support import coordinates, nodes, real_file, with_values

MODELS = ("contact", "dyke", "cylinder")
POLE = mp.Field(90, 0)
TABLE_1 = {
    "inflection": {"contact": 1.414, "dyke": 1.155, "cylinder": 1.0},
    "half-width": {"contact": 3.464, "dyke": 2.0, "cylinder": 1.533},
}


def over(model, depth=200, strike=35, grid=None):
    return mp.forward(grid or nodes(160), body(model, depth, strike=strike), LOW_FIELD)


@pytest.mark.parametrize("step", [5, 25])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", TABLE_1)
def test_the_factors_of_table_1(method, model, step):
    profile = profile_over(body(model, 100), LOW_FIELD, step=step)
    (as_contact,) = mp.source_depths(profile, method, continuation=0)["depth"]
    width = as_contact * TABLE_1[method]["contact"]
    assert width / 100 == pytest.approx(TABLE_1[method][model], rel=0.01)
    (pick,) = mp.source_depths(profile, method, model).itertuples()
    assert (pick.x, pick.depth) == pytest.approx((0, 100), abs=1)
    assert pick.quality > 0.95


@pytest.mark.parametrize(
    ("source", "model", "bias"),
    [
        (dyke(100, 100, magnetization=1), "dyke", 1.46),
        (dyke(200, 100, magnetization=1), "dyke", 2.45),
        (mp.Step(top=100, bottom=105, magnetization=1), "contact", 0.84),
        (mp.Step(top=100, bottom=200, magnetization=1), "contact", 1.00),
        (mp.Step(top=100, bottom=300, magnetization=1), "contact", 1.025),
    ],
)
def test_the_biases_of_thick_dykes_and_thin_steps(source, model, bias):
    on_profile = mp.source_depths(profile_over(source, LOW_FIELD), model=model)
    assert on_profile["depth"].to_numpy() == pytest.approx(100 * bias, rel=0.01)
    assert len(on_profile) in (1, 2)
    grid = mp.forward(nodes(160, step=20), replace(source, strike=60), LOW_FIELD)
    on_grid = mp.source_depths(grid, model=model)
    assert on_grid["depth"].median() == pytest.approx(100 * bias, rel=0.02)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("noise", "tolerance"), [(0, 0.05), (1, 0.15)])
def test_oblique_remanent_bodies_at_low_latitude(model, noise, tolerance):
    grid = noisy(over(model, grid=nodes(200)), noise)
    for method in ("inflection", "half-width", "local-wavenumber", "euler"):
        table = mp.source_depths(grid, method, model)
        assert table["depth"].median() == pytest.approx(200, rel=tolerance), method
        good = table[table["quality"] >= 0.5]
        assert len(good) > 25
        assert np.percentile(np.abs(across(good, 35)), 90) < 20
        assert np.median(turn(good["strike"] - 35, 180)) < 2


@pytest.mark.parametrize("method", ["inflection", "half-width"])
def test_continuation_against_noise_does_not_spoil_a_small_body(method):
    prism = mp.Prism(0, 0, 2000, 3000, 200, 1200, 30, magnetization=0.5, direction=REMANENCE)
    table = mp.source_depths(noisy(mp.forward(nodes(200), prism, LOW_FIELD)), method)
    assert table["depth"].median() == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("model", MODELS)
def test_a_source_two_cells_down_does_not_ring(model):
    table = mp.source_depths(over(model, depth=100, strike=125), model=model)
    assert np.abs(across(table, 125)).max() < 25
    assert table["depth"].median() == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("strike", [0, 45, 90, 153])
def test_a_straight_ridge_is_one_line_between_the_nodes(strike):
    grid = mp.forward(nodes(120, x0=17, y0=-11), body("dyke", 200, strike=strike), LOW_FIELD)
    table = mp.source_depths(grid, model="dyke")
    assert table["ridge"].nunique() == 1
    assert np.hypot(np.diff(table["x"]), np.diff(table["y"])).max() < 150
    assert np.abs(across(table[~table["near_border"]], strike)).max() < 3


@pytest.mark.parametrize(
    ("geometry", "unit"),
    [
        ({"rotation": 25}, 1),
        ({"dx": 30, "dy": 60, "dtype": np.float32}, 1),
        ({"step": 150, "metres_per_unit": 0.3048}, 0.3048),
    ],
)
def test_depths_are_metres_and_strikes_true_on_any_grid(geometry, unit):
    grid = over("dyke", strike=110, grid=nodes(140, 170, **geometry))
    table = mp.source_depths(with_values(grid, grid.values + 50_000), model="dyke")
    assert table["depth"].median() == pytest.approx(200, rel=0.03)
    assert table["strike"].median() == pytest.approx(110, abs=1)
    assert np.percentile(np.abs(across(table, 110)), 90) * unit < 10


@pytest.mark.parametrize(
    "place", [(140, -60, 0.001, 0.0005, 0, "EPSG:4326"), (8e5, 3.3e6, 50, 50, 0, "EPSG:32754")]
)
def test_grids_in_degrees_or_far_from_their_meridian(place):
    empty = mp.Grid(np.zeros((140, 140)), *place)
    x, y = empty.position(70, 70)
    grid = mp.forward(empty, body("dyke", 250, x=x, y=y, strike=35), LOW_FIELD)
    table = mp.source_depths(grid, model="dyke")
    assert table["depth"].median() == pytest.approx(250, rel=0.02)
    assert table["strike"].median() == pytest.approx(35, abs=0.5)


def test_tilt_depth_at_the_pole_and_after_reduction():
    def prism(**direction):
        return mp.Prism(0, 0, 4000, 4000, 150, 20_000, 20, magnetization=1, **direction)

    field = mp.Field(-55, 10)
    for grid, settings in (
        (mp.forward(nodes(200), prism(), POLE), {}),
        (mp.forward(nodes(200), prism(), field), {"field": field}),
        (
            mp.forward(nodes(200), prism(direction=REMANENCE), field),
            {"field": field, "magnetization": REMANENCE},
        ),
    ):
        assert mp.source_depths(grid, "tilt", **settings)["depth"].median() == pytest.approx(
            150, rel=0.1
        )


def test_tables_do_not_share_their_headings():
    profile = profile_over(body("contact", 100), POLE)
    first, second = mp.source_depths(profile), mp.source_depths(profile)
    # Before pandas 3, users can rename a column by writing to these values.
    assert not np.shares_memory(np.asarray(first.columns), np.asarray(second.columns))


def test_ridges_are_linked_alike_however_the_rows_are_shared_out(monkeypatch):
    bodies = [body("dyke", 150, strike=20, x=-900), body("contact", 120, strike=125, x=700)]
    grid = noisy(mp.forward(nodes(120), bodies, LOW_FIELD), 0.1)
    whole = mp.source_depths(grid)
    assert whole.groupby("ridge").size().max() > 50
    monkeypatch.setattr("magpole._methods.edges.ridges.NODES_PER_TASK", 1)
    pd.testing.assert_frame_equal(mp.source_depths(grid), whole)


def test_tilt_depth_on_a_profile_with_no_azimuth():
    field = mp.Field(50, 70)
    profile = profile_over(mp.Step(top=100, bottom=20_000, magnetization=1), field, 100_000, 25)
    (pick,) = mp.source_depths(profile, "tilt", field=field).itertuples()
    assert (pick.x, pick.depth) == pytest.approx((0, 100), abs=5)
    assert np.isnan(pick.strike)


@pytest.mark.parametrize("index", [1, 3])
def test_euler_agrees_with_harmonica_on_the_same_window(index):
    harmonica = pytest.importorskip("harmonica")
    source = mp.Prism(30, -20, 200, 260, 200, 420, 30, magnetization=5, direction=REMANENCE)
    grid = mp.forward(nodes(90, 100, dy=40), source, mp.Field(-50, 10))
    grid = with_values(grid, grid.values + 300)
    table = mp.source_depths(grid, "euler", structural_index=index, window=800, continuation=0)
    assert len(table)
    x, y = coordinates(grid)
    east, north, down = (mp.derivative(grid, way).values for way in ("east", "north", "down"))
    for row in table.itertuples():
        inside = (np.abs(x - row.window_x) <= 400) & (np.abs(y - row.window_y) <= 400)
        theirs = harmonica.EulerDeconvolution(index)
        theirs.fit(
            (x[inside], y[inside], 0 * x[inside]),
            tuple(values[inside] for values in (grid.values, east, north, -down)),
        )
        assert (row.x, row.y, -row.depth) == pytest.approx(tuple(theirs.location_), abs=1e-6)


@pytest.mark.parametrize("columns", [5, 8, 9, 30])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-9), (np.float32, 1e-3)])
def test_euler_windows_are_least_squares_at_borders_and_nulls_on_a_steep_regional(
    columns, dtype, tolerance
):
    fields = np.random.default_rng(columns).standard_normal((4, 12, columns))
    fields += np.array([5e4, 3, -2, 1e3])[:, None, None]
    fields[:, 3:5, 1:3] = np.nan
    fields = fields.astype(dtype)
    row, column = (each.astype(np.intc) for each in np.nonzero(np.isfinite(fields[0])))
    solved, index = np.empty((4, row.size)), np.full(row.size, 2.0)
    euler.solve_windows(*fields, 2, 3, index, column, row, np.argsort(column), 6, 2, solved)
    for i, j, ours in zip(row, column, solved.T, strict=True):
        inside = (np.abs(row - i) <= 2) & (np.abs(column - j) <= 6)
        field, x, y, down = fields[:, row[inside], column[inside]].astype(float)
        terms = np.column_stack([x, y, down - 1e3, np.ones(x.size)])
        target = 2 * (column[inside] - j) * x + 3 * (row[inside] - i) * y + 2 * (field - 5e4)
        best, (squares,), *_ = np.linalg.lstsq(terms, target, rcond=None)
        error = np.sqrt(squares / (x.size - 4) * np.linalg.inv(terms.T @ terms)[2, 2])
        assert ours == pytest.approx([*best[:3], error], abs=tolerance)


def test_euler_on_a_strip_of_six_columns_is_as_on_one_of_six_rows():
    tall = mp.forward(nodes(200, 6), body("dyke", 200, strike=90), LOW_FIELD)
    wide = with_values(nodes(6, 200), tall.values.T.copy())
    depths = [mp.source_depths(grid, "euler", "dyke")["depth"].median() for grid in (tall, wide)]
    assert depths[0] == pytest.approx(depths[1], rel=1e-3)


def test_euler_finds_a_dipole():
    grid = mp.forward(nodes(100), mp.Dipole(120, -70, 300, 1e8, REMANENCE), LOW_FIELD)
    table = mp.source_depths(grid, "euler", structural_index=3)
    assert table[["x", "y", "depth"]].median().tolist() == pytest.approx([120, -70, 300], abs=2)


def test_sensor_height_and_continuation_are_taken_off():
    grid = over("dyke")
    for settings, depth in (({"sensor_height": 80}, 120), ({"continuation": 150}, 200)):
        table = mp.source_depths(grid, model="dyke", **settings)
        assert table["depth"].median() == pytest.approx(depth, abs=2)


def test_interference_is_marked():
    dykes = [body("dyke", 100, x=x) for x in (-3000, 0)]
    dykes.append(body("dyke", 100, x=210, direction=mp.Direction(40, 310)))
    table = mp.source_depths(profile_over(dykes, LOW_FIELD), model="dyke")
    assert table["x"].to_numpy() == pytest.approx([-3000, 0, 210], abs=40)
    assert table["interference"].tolist() == [False, True, True]
    assert table["quality"][0] > 0.9 > 0.7 > table["quality"][1:].max()


@pytest.mark.parametrize("method", METHODS)
def test_picks_near_nulls_or_the_border_are_marked(method):
    grid = mp.forward(nodes(160), mp.Step(top=150, bottom=30_000, magnetization=1), POLE)
    x, y = coordinates(grid)
    table = mp.source_depths(
        with_values(grid, np.where(np.hypot(x, y) < 600, np.nan, grid.values)), method
    )
    room = np.minimum(np.hypot(table["x"], table["y"]) - 600, 4000 - np.abs(table["y"]))
    assert room.min() > 0
    assert table["near_border"][room < 300].all()
    assert (table["quality"][room < 200] < 0.5).all()
    assert not table["near_border"][room > 600].any()
    assert table["depth"][room > 600].median() == pytest.approx(150, rel=0.1)


def test_a_narrow_survey_on_a_large_grid_is_not_taken_for_flat():
    corridor = over("dyke", strike=0, grid=nodes(40, 200, dtype=np.float32))
    values = np.pad(corridor.values, ((0, 3960), (0, 1800)), constant_values=np.nan)
    assert noise_of(with_values(corridor, values)).has_signal


def featureless():
    x, y = coordinates(nodes(90, 120))
    yield "zero", nodes(40)
    yield "level", with_values(nodes(40), np.full((40, 40), 50_000.1, np.float32))
    yield "plane", with_values(nodes(90, 120), (50_000 + 0.013 * x - 0.02 * y).astype(np.float32))
    yield "noise", noisy(nodes(200), 3)
    yield "noise on a plane", noisy(with_values(nodes(90, 120), 0.05 * x))
    yield "noise with nulls", noisy(with_values(nodes(90, 120), np.where(x > y, 0, np.nan)))
    yield "rounded noise", with_values(nodes(80), noisy(nodes(80), 0.3).values.round())
    yield "tiny", noisy(nodes(5))
    yield "noisy profile", noisy(mp.Profile(np.zeros(3000)))


@pytest.mark.parametrize("data", [pytest.param(data, id=name) for name, data in featureless()])
def test_flat_or_noisy_data_give_no_depths_edges_or_dips(data):
    jobs = [lambda method=method: mp.source_depths(data, method) for method in METHODS]
    if isinstance(data, mp.Grid):
        jobs += [lambda: mp.multiscale_edges(data, LOW_FIELD), lambda: mp.edge_dips(data, POLE)]
    for job in jobs:
        with pytest.warns(mp.MagpoleWarning, match="flat") as caught:
            table = job()
        assert len(caught) == 1
        assert table.empty
        assert {"x", "y", "strike"} <= set(table)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "tilt", "model": "dyke"}, "depth of a contact"),
        ({"structural_index": 1}, "takes a model"),
        ({"window": 500}, "setting of the method 'euler'"),
        ({"method": "euler", "window": 20}, "window must be at least 200"),
        ({"continuation": -1}, "continuation must be at least 0"),
        ({"sensor_height": -1}, "sensor_height must be at least 0"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(mp.MagpoleError, match=message):
        mp.source_depths(nodes(20), **settings)


def test_the_table_does_not_depend_on_threads(monkeypatch):
    grid, tables = noisy(over("dyke", grid=nodes(700, 400, dtype=np.float32))), []
    for threads in "13":
        monkeypatch.setenv("MAGPOLE_THREADS", threads)
        tables.append(mp.source_depths(grid, model="dyke"))
    pd.testing.assert_frame_equal(*tables)
    assert tables[0]["ridge"].nunique() == 1


def test_black_hill_from_the_command(magpole, tmp_path):
    source = real_file("surveys/bhn_tmi_250m.grd")
    assert magpole("source-depths", source, "d.geojson", "--plot", "d.png").status == 0
    features = json.loads((tmp_path / "d.geojson").read_text(encoding="utf-8"))["features"]
    assert features[0]["geometry"]["coordinates"] == pytest.approx([139.4, -34.7], abs=0.4)
    table = pd.DataFrame([feature["properties"] for feature in features])
    # The grid was continued up 250 m, so nothing lies nearer than that.
    assert (table["depth"][table["quality"] >= 0.5] > 250).mean() > 0.99
    assert table["depth"].median() < 700


def test_the_narrower_padding_of_a_large_grid_keeps_depths_true_near_its_edge():
    x = 20.0 * np.arange(1400)
    # A contact 200 m down and 800 m from the edge, under a regional that the plane cannot remove.
    line = 100 * np.arctan((x - 800) / 200) + 200 * np.sin(x / 9000)
    table = mp.source_depths(mp.Grid(np.tile(line, (1400, 1)), dx=20, dy=20))
    assert table.query("x < 1000")["depth"].median() == pytest.approx(200, rel=0.03)
