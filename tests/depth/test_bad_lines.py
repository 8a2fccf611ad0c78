"""Surveys that are flown and gridded, in which some lines have the wrong level."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from accuracy_levelling import has_match
from depth_models import across, belt, body, dyke, flown, noisy, turn
from flights import flown_over
from magpole._methods.edges.noise import _bad_lines, noise_of
from magpole._methods.edges.worms import _without_stripes
from magpole._model.frame import frame_of
from magpole._spectrum import line_levels, response
from magpole._spectrum.curvature import Curvature
from magpole._spectrum.flight_lines import FlightLines, flight_lines
from magpole._spectrum.line_period import line_period
from measure import survey
from support import coordinates, nodes, real_file, with_values

POLE = mp.Field(90, 0)
GROUND = survey(192) / 20
MIDDLE = 4775
TIES = {1000 + line: 15 * (-1) ** line for line in range(9)}


def offset(table, azimuth):
    return across({name: table[name] - MIDDLE for name in "xy"}, azimuth)


def points_along(table, azimuth, place=0, reach=200):
    is_near = np.abs(offset(table, azimuth) - place) < reach
    return table[is_near & (turn(table["strike"] - azimuth, 180) < 20)]


def with_body(ground, model, depth, strike, x=MIDDLE):
    source = body(model, depth, x=x, y=MIDDLE, strike=strike, direction=None)
    return ground + mp.forward(ground, source, POLE).values


@pytest.mark.parametrize(
    ("azimuth", "spacing", "cell", "gridder"),
    [
        (90, 200, 50, "linear"),
        (0, 250, 100, "linear"),
        (152, 300, 50, "cubic"),
        (0, 200, 40, "linear"),
    ],
)
def test_a_well_levelled_grid_shows_its_lines(azimuth, spacing, cell, gridder):
    grid = flown(GROUND, azimuth, cell, gridder, spacing=spacing)
    lines = flight_lines(grid)
    assert turn(lines.direction(frame_of(grid)) - azimuth, 180) < 0.5
    assert lines.spacing == pytest.approx(spacing, rel=0.02)
    assert lines.error == 0
    assert "line_direction" not in mp.source_depths(grid).attrs["findings"]
    with pytest.warns(mp.MagpoleWarning, match="no stripes were found"):
        mp.decorrugate(grid)
    assert mp.decorrugate(grid, azimuth).findings["line_spacing"] == pytest.approx(spacing, 0.02)


@pytest.mark.parametrize(
    ("name", "points"),
    [("anitapolis.nc", "anitapolis.xyz.xz"), ("montes_claros.nc", "montes_claros.xyz")],
)
def test_real_grids_show_the_lines_that_their_points_have(name, points):
    grid = mp.read(real_file(f"surveys/{name}"))
    truth = pd.read_csv(real_file(f"lines/{points}"), sep=r"\s+", header=None, usecols=[0, 1])
    spacings = np.arange(300, 800)
    order = [abs(np.exp(2j * np.pi * truth[0].to_numpy()[::20] / s).mean()) for s in spacings]
    lines = flight_lines(grid)
    assert abs(lines.along[0]) < 0.01
    assert lines.spacing == pytest.approx(spacings[np.argmax(order)], rel=0.02)


@pytest.mark.parametrize("azimuth", [8, 12, 101])
def test_the_lines_are_measured_on_the_ground_and_between_the_steps_of_the_transform(azimuth):
    grid = replace(flown(GROUND, azimuth), dy=75, rotation=20)
    angle = np.radians(azimuth)
    wave = complex(np.cos(angle), -np.sin(angle) / 1.5) / 200
    lines = flight_lines(grid)
    assert abs(np.dot(lines.along, [wave.real, wave.imag])) < np.radians(0.15) * abs(wave)
    assert lines.spacing == pytest.approx(1 / abs(wave), rel=0.003)


def test_rough_ground_and_evenly_spaced_dykes_show_no_lines():
    assert flight_lines(noisy(GROUND, 0.2)) is None
    swarm = [body("dyke", 150, x=x, strike=25) for x in range(-6000, 6000, 430)]
    grid = noisy(mp.forward(nodes(160), swarm, POLE), 0.01)
    assert line_period(Curvature(grid.values[None], frame_of(grid))) is None


@pytest.mark.parametrize("seed", [21, 40])
def test_a_belt_of_dykes_has_no_bad_line(seed):
    # These belts are so even that their roughness has a row of peaks.
    grid = belt(np.random.default_rng(seed), mp.Field(60, 0))[0]
    assert noise_of(with_values(grid, grid.values.round(2))).find_bad_lines() == []


def test_lines_that_grid_survey_recorded_need_no_search():
    levels = dict(enumerate(np.random.default_rng(0).normal(0, 2, 80)))
    grid = flown(GROUND / 2, 37, 50, "magpole", levels)
    lines = flight_lines(grid)
    assert lines.direction(frame_of(grid)) == pytest.approx(grid.findings["line_direction"])
    assert lines.spacing == grid.findings["line_spacing"]
    assert lines.error == pytest.approx(2 * 2 / 3, rel=0.35)
    turned = replace(grid, values=GROUND.values, rotation=25)
    assert flight_lines(turned).direction(frame_of(turned)) == pytest.approx(37, abs=0.5)
    damaged = replace(grid.history[0], findings={"line_direction": 37, "line_spacing": "200"})
    assert flight_lines(replace(turned, history=(damaged,))) is None


@pytest.mark.parametrize("seed", range(3))
def test_stripes_in_stronger_ground_are_marked(seed):
    levels = dict(enumerate(np.random.default_rng(seed).normal(0, 3, 80)))
    table, clean = (mp.source_depths(flown(GROUND / 2, 90, errors=e)) for e in (levels, None))
    assert table.attrs["findings"]["line_spacing"] == pytest.approx(200, rel=0.01)
    false = table[~has_match(table, clean, 50) & (turn(table["strike"] - 90, 180) < 20)]
    assert len(false) > 200
    assert false["flight_line"].mean() > 2 / 3


@pytest.mark.parametrize(
    ("azimuth", "gridder"), [(90, "linear"), (0, "linear"), (152, "linear"), (62, "magpole")]
)
def test_a_bad_flight_line_gives_no_good_pick_worm_or_dip(azimuth, gridder):
    grid = flown(GROUND / 3, azimuth, 50, gridder, {36: 20})
    table = mp.source_depths(grid, model="auto")
    on_line = points_along(table, azimuth)
    assert len(on_line) > 100
    assert on_line["flight_line"].mean() > 0.9
    assert table["flight_line"][np.abs(offset(table, azimuth)) > 600].mean() < 0.02
    worms, everything = (
        len(points_along(mp.multiscale_edges(grid, POLE, [50], threshold=t), azimuth))
        for t in (0.02, 0)
    )
    assert worms < everything / 10
    assert points_along(mp.edge_dips(grid, POLE, 5000), azimuth)["dip"].count() == 0


@pytest.mark.parametrize("azimuth", [0, 33, 90, 125])
def test_the_place_and_level_of_a_bad_line_on_oblong_cells(azimuth):
    grid = nodes(150, 220, dx=40, dy=60)
    x, y = coordinates(grid)
    error = 7 * np.maximum(1 - np.abs(across({"x": x, "y": y}, azimuth) - 300) / 400, 0)
    lines = FlightLines((np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))), 400, 0)
    values = noisy(with_values(grid, error), 0.05).values
    (found,) = line_levels.bad_flight_lines(values, frame_of(grid), lines, 0.05)
    along = np.arange(found.starts.size - 1).repeat(np.diff(found.starts))
    x, y = grid.position(*((along, found.across) if found.along_x else (found.across, along)))
    assert np.median(across({"x": x, "y": y}, azimuth)) == pytest.approx(300, abs=50)
    assert np.median(found.sizes) == pytest.approx(7, rel=0.2)
    assert abs(np.dot(found.along, lines.along)) == pytest.approx(1)


@pytest.mark.parametrize("is_certain", [False, True])
def test_single_flight_lines_are_sought_only_among_lines_that_cannot_be_rock(is_certain):
    grid = nodes(150)
    error = 7 * np.maximum(1 - np.abs(coordinates(grid)[0]) / 300, 0)
    values = noisy(with_values(grid, error), 0.2).values
    lines = FlightLines((0, 1), 300, 1, is_certain)
    assert len(_bad_lines(values, frame_of(grid), 0.2, lambda: lines)) == is_certain


@pytest.mark.parametrize("height", [300, 600])
def test_the_error_of_a_tie_line_spreads_with_height_as_the_continued_field_does(height):
    grid = with_values(nodes(200), np.zeros((200, 200)))
    grid.values[:, 100] = 20
    (lines,) = _bad_lines(grid.values, frame_of(grid), 0.01, lambda: None)
    columns = 100 + np.array([0, height // 100, height // 50])
    raised = lines.through([response.continuation(height)], height)
    reliefs = raised.relief_at(columns * 1.0, np.full(3, 100.0), np.ones(3, bool))
    field = mp.upward_continue(grid, height).values[100, columns]
    assert reliefs / reliefs[0] == pytest.approx(field / field[0], abs=0.03)
    assert 1 < reliefs[0] / field[0] < 4


@pytest.mark.parametrize("depth", [100, 200, 500, 1000])
def test_a_dyke_much_narrower_or_wider_than_the_spacing_is_no_bad_line(depth):
    grid = mp.forward(nodes(300), body("dyke", depth, direction=None), POLE)
    lines = FlightLines((0, 1), 700, 0)
    assert line_levels.bad_flight_lines(noisy(grid, 0.1).values, frame_of(grid), lines, 0.1) == []


@pytest.mark.parametrize("strike", [1.5, -3])
def test_a_shallow_dyke_that_drifts_across_the_lines_is_kept(strike):
    table = mp.source_depths(flown(with_body(GROUND / 3, "dyke", 110, strike), 0))
    on_dyke = points_along(table, strike, reach=120)
    assert len(on_dyke) > 150
    assert on_dyke["flight_line"].mean() < 0.05


@pytest.mark.parametrize("x", [MIDDLE, MIDDLE + 100])
@pytest.mark.parametrize("model", ["dyke", "contact"])
def test_rock_that_runs_along_the_lines_is_kept(model, x):
    grid = flown(with_body(GROUND / 3, model, 180, 0, x), 0, errors={20: 20})
    table = mp.source_depths(grid)
    on_rock = points_along(table, 0, x - MIDDLE, 125)
    assert len(on_rock) > 150
    assert table["flight_line"].sum() > 100
    # A tie line that crosses a dyke between two lines spoils a few picks.
    assert on_rock["flight_line"].mean() < 0.02


@pytest.mark.parametrize(("azimuth", "cell"), [(90, 50), (0, 40), (20, 50), (115, 50)])
def test_tie_lines_give_no_good_pick_or_worm(azimuth, cell):
    grid, clean = (flown(GROUND / 3, azimuth, cell, errors=each) for each in (TIES, None))
    points = flown_over(GROUND, azimuth, 200)
    table, truth = mp.source_depths(grid), mp.source_depths(clean)
    is_near = has_match(table, points[points.is_tie], 100)
    false = table[is_near & ~has_match(table, truth, cell)]
    assert len(false) > 300
    assert false["flight_line"].mean() > 0.9
    assert (false["quality"] >= 0.5).mean() < 0.01
    assert table["flight_line"][~has_match(table, points[points.is_tie], 500)].mean() < 0.02
    worms, everything = (
        len(points_along(mp.multiscale_edges(grid, POLE, [50], threshold=t), azimuth + 90))
        for t in (0.02, 0)
    )
    assert worms < everything / 5


def test_an_edge_that_crosses_the_tie_lines_stays_whole_and_high_worms_stay():
    ground = with_body(GROUND / 3, "contact", 150, 50)
    grid = flown(ground, 90, errors=TIES)
    worms, everything = (mp.multiscale_edges(grid, POLE, [50, 600], threshold=t) for t in (1e-6, 0))
    kept, whole = (points_along(t[t["height"] == 50], 50, reach=75) for t in (worms, everything))
    assert len(whole) > 180
    assert has_match(whole, kept, 1).mean() > 0.98
    clean = mp.multiscale_edges(flown(ground, 90), POLE, [50, 600], threshold=1e-6)
    high, real = (table[table["height"] == 600] for table in (worms, clean))
    assert has_match(real, high, 100).mean() > 0.9


def test_a_worm_is_cut_only_where_a_long_part_of_it_is_marked():
    line, point = np.repeat([0, 1], [60, 20]), np.arange(80)
    marked = np.isin(point, [5, 6, 7, 8, *range(25, 45), 70]) & (point != 35)
    order, parts = _without_stripes(point + 100, line, marked)
    assert np.bincount(parts).tolist() == [25, 15, 20]
    assert order.tolist() == [*range(100, 125), *range(145, 180)]


@pytest.mark.parametrize("seed", range(3))
def test_rock_one_cell_down_is_no_tie_line(seed):
    random = np.random.default_rng(seed)
    for strike in (0, 90, *random.uniform(0, 180, 4)):
        place = {"x": random.uniform(0, 50), "y": random.uniform(0, 50), "strike": strike}
        for source in (body("dyke", 50, **place), dyke(200, 50, magnetization=2, **place)):
            grid = noisy(mp.forward(nodes(80), source, mp.Field(60, 0)), 0.1 * seed, seed)
            grid.values[random.random(grid.shape) < 0.01 * seed] = np.nan
            assert noise_of(grid).find_bad_lines() == []


@pytest.mark.parametrize(
    "pattern",
    [
        lambda row, levels: levels[row],
        lambda row, levels: levels[row] * (row % 4 == 0),
        lambda row, levels: 10 * np.isin(row // 4, [5, 22, 31]),
    ],
    ids=["every row", "one row in four", "three bands"],
)
def test_errors_on_rows_of_nodes(pattern):
    grid = mp.forward(nodes(160), body("dyke", 150, strike=10, direction=None), POLE)
    error = pattern(np.arange(160), np.random.default_rng(0).normal(0, 3, 160))
    grid = noisy(with_values(grid, grid.values + error[:, None]), 0.2)
    worms, everything = (mp.multiscale_edges(grid, POLE, [50], threshold=t) for t in (0.02, 0))
    off = [(np.abs(across(each, 10)) > 400).sum() for each in (worms, everything)]
    assert off[0] < off[1] / 10
    assert len(worms) - off[0] > 250


@pytest.mark.parametrize("azimuth", [90, 28])
def test_the_lines_do_not_depend_on_the_bands_and_tiles(azimuth, tmp_path, monkeypatch):
    grid = flown(GROUND / 3, azimuth, 25, errors=TIES | {25: 20, 36: -15}, spacing=100)
    mp.write(grid, tmp_path / "flown.grd")
    whole = noise_of(mp.read(tmp_path / "flown.grd")).find_bad_lines()
    truth = mp.source_depths(mp.read(tmp_path / "flown.grd"))
    monkeypatch.setattr(line_levels, "TILE", 1)
    with mp.streaming("1MB", scratch=tmp_path):
        pieces = noise_of(mp.read(tmp_path / "flown.grd")).find_bad_lines()
        table = mp.source_depths(mp.read(tmp_path / "flown.grd"))
    assert {lines.imprint.is_beaded for lines in whole} == {True, False}
    for own, other in zip(whole, pieces, strict=True):
        np.testing.assert_array_equal(own.starts, other.starts)
        np.testing.assert_array_equal(own.across, other.across)
        np.testing.assert_allclose(own.sizes, other.sizes, rtol=1e-4)
    assert table["flight_line"].sum() == pytest.approx(truth["flight_line"].sum(), rel=0.01)


@pytest.mark.parametrize(
    "job",
    [mp.source_depths, lambda grid: mp.multiscale_edges(grid, POLE, [50])],
    ids=["depths", "worms"],
)
def test_a_dask_array_with_bad_lines_gives_the_table_of_one_in_memory(job):
    grid = flown(GROUND / 3, 0, errors=TIES | {36: -15})
    assert {lines.imprint.is_beaded for lines in noise_of(grid).find_bad_lines()} == {True, False}
    array = grid.to_xarray()
    pd.testing.assert_frame_equal(job(array.chunk(64)), job(array), rtol=1e-3, atol=1e-3)
