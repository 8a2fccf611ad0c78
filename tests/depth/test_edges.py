import json

import numpy as np
import pytest

import magpole as mp
from depth_models import LOW_FIELD, REMANENCE, across, body, noisy, turn
from magpole._methods.edges.worms import _voters
from support import coordinates, nodes, real_file, with_values

POLE = mp.Field(90, 0)


def strongest_edge(table):
    return table[table["edge"] == table.groupby("edge")["amplitude"].sum().idxmax()]


def test_a_contact_gives_one_worm_with_the_closed_form_amplitude():
    step = mp.Step(top=150, bottom=650, strike=30, magnetization=1)
    table = mp.multiscale_edges(mp.forward(nodes(200), step, POLE), POLE, [0, 100, 200, 400])
    worm = strongest_edge(table)
    assert worm.groupby("height")["line"].nunique().to_dict() == {0: 1, 100: 1, 200: 1, 400: 1}
    middle = worm[np.hypot(worm["x"], worm["y"]) < 2000]
    assert np.abs(across(middle, 30)).max() < 5
    assert turn(middle["strike"] - 30, 180).max() < 2
    gradient = 200 * (1 / (150 + middle["height"]) - 1 / (650 + middle["height"]))
    assert middle["amplitude"].to_numpy() == pytest.approx(gradient.to_numpy(), rel=0.03)


@pytest.mark.parametrize(("dip", "lean"), [(45, 1), (135, -1)])
def test_worms_lean_down_the_dip(dip, lean):
    step = mp.Step(top=100, bottom=1500, dip=dip, magnetization=1)
    grid = mp.forward(nodes(120, 240), step, POLE)
    worm = strongest_edge(mp.multiscale_edges(grid, POLE, [50, 100, 200, 400]))
    assert (lean * np.diff(worm.groupby("height")["x"].median()) > 10).tolist() == [True] * 3


@pytest.mark.parametrize(
    ("field", "direction", "settings", "tolerance"),
    [
        (mp.Field(-60, 20), None, {}, 10),
        (LOW_FIELD, None, {}, 15),
        (mp.Field(-60, 20), REMANENCE, {"magnetization": REMANENCE}, 10),
        (mp.Field(-60, 20), REMANENCE, {"method": "analytic-signal"}, 25),
    ],
)
def test_edges_outline_a_prism(field, direction, settings, tolerance):
    prism = mp.Prism(0, 0, 2500, 2500, 120, 800, 35, magnetization=1, direction=direction)
    grid = mp.forward(nodes(180, 150, dy=40, rotation=-20), prism, field)
    table = mp.multiscale_edges(noisy(grid, 0.2), field, [50, 100], **settings)
    low = table[(table["height"] == 50) & (table["amplitude"] > 0.25 * table["amplitude"].max())]
    distance = np.maximum(np.abs(across(low, 35)), np.abs(across(low, 125))) - 1250
    assert len(low) > 140
    assert np.median(np.abs(distance)) < tolerance
    assert np.abs(distance).max() < 150


def test_side_lobes_are_no_edges_but_a_weak_neighbour_is():
    slabs = [
        mp.Step(top=150, bottom=400, magnetization=1),
        mp.Step(x=3000, top=150, bottom=400, magnetization=0.15, side="right"),
    ]
    grid = mp.forward(nodes(60, 240), slabs, POLE)
    places = mp.multiscale_edges(grid, POLE, [50]).groupby("line")["x"].median()
    assert sorted(places) == pytest.approx([0, 3000], abs=10)
    places = mp.multiscale_edges(grid, POLE, [50], threshold=0).groupby("line")["x"].median()
    assert places.abs().between(400, 700).sum() == 2


@pytest.mark.parametrize("before", [4, 5, 6, 7])
def test_the_points_that_judge_a_line_do_not_depend_on_the_line_before_it(before):
    line, starts = np.repeat([0, 1], [before, 9]), np.array([0, before])
    assert (_voters(line, starts, np.array([False, True])) - before).tolist() == [2, 6]


def test_a_ring_is_one_line_in_order():
    grid = mp.forward(nodes(100), mp.Dipole(10, 20, 600, 1e9), POLE)
    ring = strongest_edge(mp.multiscale_edges(grid, POLE, [0]))
    assert ring["line"].nunique() == 1
    offset = (ring["x"] - 10 + 1j * (ring["y"] - 20)).to_numpy()
    # The gradient of (2 - r²) / (1 + r²)^2.5 is steepest where 4 r⁴ - 27 r² + 4 = 0.
    assert np.abs(offset) == pytest.approx(600 * np.sqrt((27 - np.sqrt(665)) / 8), abs=5)
    assert abs(np.angle(offset / np.roll(offset, 1)).sum()) == pytest.approx(2 * np.pi)


def test_separate_bodies_keep_separate_worms_and_noise_makes_none():
    dykes = [body("dyke", 150, x=x, strike=10) for x in (-1500, 1500)]
    grid = noisy(mp.forward(nodes(160), dykes, LOW_FIELD))
    table = mp.multiscale_edges(grid, heights=[100, 200, 400], method="analytic-signal")
    worms = table.assign(offset=across(table, 10)).groupby("edge")
    assert sorted(worms["offset"].median()) == pytest.approx([-1477, 1477], abs=30)
    assert worms["height"].nunique().tolist() == [3, 3]


def test_edges_keep_clear_of_nulls():
    grid = mp.forward(nodes(120), mp.Step(top=150, bottom=650, magnetization=1), POLE)
    x, y = coordinates(grid)
    table = mp.multiscale_edges(
        with_values(grid, np.where(np.hypot(x, y) < 500, np.nan, grid.values)), POLE
    )
    assert table["height"].nunique() == 10
    assert (np.hypot(table["x"], table["y"]) > 400 + 0.9 * table["height"]).all()


def test_heights_that_the_grid_is_too_small_for():
    grid = mp.forward(nodes(60), body("dyke", 150), POLE)
    with pytest.warns(mp.MagpoleWarning, match="above 750 m; left out: 2000"):
        table = mp.multiscale_edges(grid, POLE, [2000, 100, 100])
    assert set(table["height"]) == {100}
    with pytest.raises(mp.MagpoleError, match="too small for any"):
        mp.multiscale_edges(grid, POLE, [2000])
    with pytest.raises(mp.MagpoleError, match="heights must be at least 0"):
        mp.multiscale_edges(grid, POLE, [-5])
    with pytest.raises(mp.MagpoleError, match="need the field"):
        mp.multiscale_edges(grid)


def test_worms_of_a_ragged_survey_from_the_command(magpole, tmp_path):
    source = real_file("surveys/brtpgrd.gxf")
    field = ("--inclination", 90, "--declination", 0)
    run = magpole(
        "multiscale-edges", source, "w.geojson", *field, "--heights", 400, 800, "--plot", "w.png"
    )
    assert run.status == 0
    features = json.loads((tmp_path / "w.geojson").read_text(encoding="utf-8"))["features"]
    assert {feature["geometry"]["type"] for feature in features} == {"LineString"}
    assert {feature["properties"]["height"] for feature in features} == {400, 800}
    assert features[0]["geometry"]["coordinates"][0] == pytest.approx([-105.5, 37.4], abs=0.3)
