"""Directions among other rock, and estimators that owe nothing to the fitted body."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

import magpole as mp
from geology import Block, busiest_windows, intrusive_field, made_induced, rough_ground
from magpole._methods.direction import anomaly
from magpole._methods.direction.methods import METHODS
from random_bodies import dipping, error, planted, swarm
from support import nodes, real_file

pytestmark = pytest.mark.filterwarnings("ignore::magpole.MagpoleWarning")
FIELD, OWN = mp.Field(-45, 10), mp.Direction(25, 230)


def test_the_published_estimators_do_not_change_when_the_fitted_body_does(monkeypatch):
    grid, window = mp.forward(nodes(61), mp.Dipole(30, -20, 300, 5e7, OWN), FIELD), (0, 0, 1400)
    right, main_source = mp.magnetization_direction(grid, FIELD, window, "all"), anomaly.main_source

    def misled(*arguments):
        survey, start, area = main_source(*arguments)
        fit = survey.sources[start].fit
        fit.body = replace(fit.body, prism=replace(fit.body.prism, x=400), direction=np.eye(3)[0])
        return survey, start, area

    monkeypatch.setattr(anomaly, "main_source", misled)
    monkeypatch.setattr(anomaly, "stack_axis", lambda *_: None)
    wrong = mp.magnetization_direction(grid, FIELD, window, "all")
    for name in METHODS[1:]:
        assert wrong.methods[name].direction == right.methods[name].direction
        assert error(wrong.methods[name].direction, OWN) < 2


def test_a_swarm_with_one_direction():
    grid, own = swarm(1, FIELD)
    assert error(mp.magnetization_direction(grid, FIELD, (0, 0, 2400), "maximin"), own) < 6


def test_maximin_takes_a_whole_swarm_when_it_is_given_no_window():
    swarms = [swarm(seed, FIELD) for seed in range(5000, 5005)]
    errors = [error(mp.magnetization_direction(g, FIELD, None, "maximin"), o) for g, o in swarms]
    assert np.median(errors) < 6


def test_methods_that_need_one_centre_have_wide_cones_on_a_swarm():
    found = []
    for grid, own in (swarm(seed, FIELD) for seed in range(3)):
        methods = mp.magnetization_direction(grid, FIELD, (0, 0, 2400), "all").methods
        found += [
            (error(methods[name], own), methods[name].uncertainty)
            for name in ("symmetry", "above-centre", "rte-symmetry")
        ]
    assert sum(miss > 15 for miss, _ in found) >= 4
    assert sum(miss <= bound for miss, bound in found) >= 8


def test_a_published_methods_cone_follows_the_ground_around_its_own_window():
    ground = rough_ground(1, FIELD, 128)
    body = mp.forward(ground, mp.Dipole(1200, 3200, 300, 1, OWN), FIELD).values
    body *= 6 * ground.values.std() / np.ptp(body)
    share = np.interp(np.arange(128), [46, 56], [0.02, 1])  # the west is quiet
    grid = replace(ground, values=share * ground.values + body)
    found = mp.magnetization_direction(grid, FIELD, (1200, 3200, 1000), "source-strength")
    assert error(found, OWN) < found.uncertainty < 6


def test_auto_finds_a_swarms_one_direction():
    grid, own = swarm(3, FIELD)
    assert error(mp.magnetization_direction(grid, FIELD, (0, 0, 2400)), own) < 8


def test_scan_picks_a_small_body_out_of_rough_ground():
    grid, own, (x, y, _), depth = planted(1, rough_ground(2, FIELD, 128), FIELD, 12)
    first = mp.scan(grid, FIELD).iloc[0]
    assert np.hypot(first.x - x, first.y - y) < depth / 2
    assert error(first, own) < min(first.uncertainty, 20)
    # The cone is narrow, unless it has to hold the field's direction too.
    assert first.uncertainty < (25 if first.remanent else first.angle_from_field + 0.1)
    assert abs(first.depth - depth) < first.depth_uncertainty


def test_cells_that_follow_white_noise_are_no_source():
    noise = mp.Grid(np.random.default_rng(19).normal(size=(80, 80)), dx=50, dy=50)
    assert mp.scan(noise, mp.Field(65.55, -9.05)).empty


def test_a_hole_in_a_wide_induced_body_is_not_called_remanent():
    # Four prisms leave a square of 400 m, whose anomaly is that of a reversed body.
    parts = [(x, 0, 2300, 5000) for x in (-1350, 1350)] + [(0, y, 400, 2300) for y in (-1350, 1350)]
    bodies = [mp.Prism(*part, 150, 700, magnetization=1) for part in parts]
    table = mp.scan(mp.forward(nodes(141), bodies, FIELD), FIELD)
    assert len(table) > table.remanent.sum() == 0


@pytest.mark.parametrize("seed", [6, 22, 34])
def test_an_induced_body_that_dips_is_not_called_remanent(seed):
    field = mp.Field(-60, 5)
    row = mp.scan(dipping(seed, rough_ground(1, field, 128), field, 100), field).iloc[0]
    assert row.angle_from_field > 25  # an upright body fits only in another direction
    assert not row.remanent


def test_a_compact_body_a_little_off_the_field_is_still_called_remanent():
    ground = rough_ground(1, FIELD, 128)
    body = mp.forward(ground, mp.Dipole(3200, 3200, 300, 1, mp.Direction(-10, 10)), FIELD).values
    grid = replace(ground, values=ground.values + 100 * ground.values.std() * body / np.ptp(body))
    assert mp.scan(grid, FIELD).remanent[0]


def test_bodies_planted_in_rough_ground():
    ground, errors = rough_ground(1, FIELD, 128), []
    for seed in range(9):
        grid, own, window, _ = planted(seed, ground, FIELD, 12)
        found = mp.magnetization_direction(grid, FIELD, window)
        errors.append((error(found, own), found.uncertainty))
    assert np.quantile(errors, 0.9, axis=0)[0] < 15
    assert sum(miss <= bound for miss, bound in errors) >= 8


@pytest.mark.parametrize("seed", [0, 47])
def test_a_stronger_pick_that_fits_worse_does_not_hide_the_body_under_it(seed):
    ground = rough_ground(1 + seed % 2, FIELD, 128)
    grid, own, window, _ = planted(seed, ground, FIELD, 4, scale=0.5)
    assert error(mp.magnetization_direction(grid, FIELD, window), own) < 20


def test_the_ground_around_a_body_is_not_added_to_its_size():
    prism, sizes = mp.Prism(2400, 2400, 300, 400, 180, 480, 30, magnetization=1, direction=OWN), []
    for ground in (rough_ground(seed, FIELD, 96) for seed in range(5)):
        body = mp.forward(ground, prism, FIELD).values
        values = ground.values + 10 * ground.values.std() * body / np.ptp(body)
        first = mp.scan(replace(ground, values=values), FIELD).iloc[0]
        sizes.append((first.width, first.length))
    assert np.median(sizes, axis=0) == pytest.approx([300, 400], rel=0.15)


def test_the_top_of_a_wide_shallow_prism_and_its_uncertainty():
    body = mp.Prism(0, 0, 2000, 2600, 60, 600, 20, magnetization=1, direction=OWN)
    (row,) = mp.scan(mp.forward(nodes(128), body, FIELD), FIELD).itertuples()
    assert (row.top, row.depth) == pytest.approx((60, 330), rel=0.05)
    assert abs(row.depth - 330) < row.depth_uncertainty < 100


def test_a_dyke_gives_the_part_across_its_strike():
    dyke = mp.Prism(0, 0, 80, 4000, 120, 900, 30, magnetization=2, direction=mp.Direction(30, 300))
    (row,) = mp.scan(mp.forward(nodes(101), dyke, FIELD), FIELD).itertuples()
    assert (row.strike, row.apparent_inclination) == pytest.approx((30, 150), abs=3)
    assert (row.verdict, np.isnan(row.inclination)) == ("cannot tell", True)


def test_intrusions_that_touch():
    ground = intrusive_field(1, FIELD)
    table, found = mp.scan(ground.tmi, FIELD), 0
    for body in ground.bodies:
        row = table.loc[np.hypot(table.x - body.x, table.y - body.y).idxmin()]
        found += error(row, body.direction) < 25
        assert not (row.remanent and body.direction is FIELD)
    assert found >= 6
    assert (table.remanent == (table.verdict == "remanent")).all()


def test_rtp_by_source_leaves_alone_what_was_not_shown_to_be_remanent():
    grid = mp.forward(nodes(61), mp.Dipole(0, 0, 300, 5e7, OWN), FIELD)
    table = mp.scan(grid, FIELD)
    doubted = mp.reduce_to_pole(grid, FIELD, table.assign(verdict="cannot tell"))
    assert np.array_equal(doubted.values, mp.reduce_to_pole(grid, FIELD).values)
    assert mp.reduce_to_pole(grid, FIELD, table).findings["sources"] == 1


def test_a_real_pattern_of_induced_rock_is_not_called_remanent():
    grid = made_induced(mp.read(real_file("surveys/wittichica_rtf.grd")), FIELD, 125, 600)
    solved = mp.scan(grid, FIELD).dropna(subset="inclination")
    assert len(solved) > solved.remanent.sum() == 0
    # The true direction is the field's.
    assert (solved.angle_from_field <= solved.uncertainty).all()


def test_holes_in_a_real_pattern_of_shallow_induced_rock_are_not_called_remanent():
    field = mp.Field(-34, 5)
    grid = mp.read(real_file("surveys/bhn_tmi_250m.grd"))
    grid = made_induced(grid, field, 1.5 * grid.dx, 8 * grid.dx)
    table = mp.scan(replace(grid, values=grid.values[:100, 80:180]), field)
    assert (table.angle_from_field > 140).any()
    assert not (table.remanent | (table.angle_from_field > table.uncertainty)).any()


def test_the_strongest_anomalies_get_rows_however_ragged():
    field = mp.Field(-66.8, 8.3)
    grid = mp.read(real_file("surveys/bhn_tmi_250m.grd"))
    grid = made_induced(grid, field, 2.5 * grid.dx, 12 * grid.dx)
    first = mp.scan(grid, field).head(3)
    column, row = grid.index(first.x, first.y)
    assert np.hypot(column - 222, row - 280).min() < 15  # the norite's pattern


def test_a_window_on_a_belt_that_no_body_fits_has_a_wide_cone():
    grid, field = mp.read(real_file("surveys/mag.grd")), mp.Field(-66.6, 8.3)
    grid = made_induced(grid, field, 2.5 * grid.dx, 12 * grid.dx)
    found = mp.magnetization_direction(grid, field, (*grid.position(25, 218), 20 * grid.dx))
    assert found.quality < 0.4
    assert 45 < found.angle_from_field < found.uncertainty


def test_windows_on_a_real_pattern_of_induced_rock_are_not_called_remanent():
    grid = made_induced(mp.read(real_file("surveys/wittichica_rtf.grd")), FIELD, 125, 600)
    found = [mp.magnetization_direction(grid, FIELD, each) for each in busiest_windows(grid, 4)]
    # The cone of one body leaves out the truth, so only the verdict shows the doubt.
    misled = [each for each in found if each.angle_from_field > each.uncertainty + 5]
    assert {each.verdict for each in misled} == {"cannot tell"}


@pytest.mark.parametrize(
    ("own", "verdict"), [(OWN, "remanent"), (FIELD, "consistent with induced")]
)
def test_a_window_gives_the_verdict_on_a_body_in_rough_ground(own, verdict):
    ground = rough_ground(1, FIELD, 128)
    body = mp.forward(ground, mp.Dipole(3200, 3200, 300, 1, own), FIELD).values
    grid = replace(ground, values=ground.values + 16 * ground.values.std() * body / np.ptp(body))
    found = mp.magnetization_direction(grid, FIELD, (3200, 3200, 1000))
    assert found.verdict == found.summary()["verdict"] == verdict


def test_an_induced_body_that_fills_the_grid_is_one_source():
    (row,) = mp.scan(
        mp.read(real_file("surveys/tkc_induced.nc")), mp.Field(83.8, 25.4)
    ).itertuples()
    assert row.verdict == "consistent with induced"


def test_intrusions_that_the_edge_cuts_get_one_row_each():
    ground = intrusive_field(3, FIELD)
    east = sorted(ground.bodies, key=lambda body: -body.x)[:3]
    grid = replace(ground.tmi, values=ground.tmi.values[:, : int(east[-1].x / 50) + 8])
    table = mp.scan(grid, FIELD)
    for body in ground.bodies:
        if body.x < 50 * grid.shape[1]:
            (row,) = table[np.hypot(table.x - body.x, table.y - body.y) < 700].itertuples()
            assert row.reason.startswith("cut off") or error(row, body.direction) < 25


@pytest.mark.parametrize(
    ("seed", "x", "radius", "contrast", "window"),
    [(3, 900, 1300, 0.4, None), (5, 600, 1100, 0.25, (600, 2400, 2000))],
)
def test_an_uneven_stock_that_the_edge_cuts_gives_its_direction(seed, x, radius, contrast, window):
    block = Block(96, FIELD, np.random.default_rng(seed))
    block.add_intrusion(x, 2400, radius, OWN)
    block.strength = (block.strength + 0.08) * block.texture(contrast)
    assert error(mp.magnetization_direction(block.survey().tmi, FIELD, window), OWN) < 15


@pytest.mark.parametrize(
    ("host", "core", "own"),
    [(0.4, 3.6, FIELD), (1, 5, OWN), (1, 12, OWN)],
    ids=["a strong body in weak rock", "a remanent plug", "a plug that spoils its host's fit"],
)
def test_a_small_body_in_a_wide_one_gets_its_own_row(host, core, own):
    ground = rough_ground(0, FIELD)
    bodies = [
        mp.Prism(4000, 4000, 3000, 3500, 150, 1000, magnetization=host),
        mp.Prism(4600, 3300, 400, 500, 200, 700, magnetization=core, direction=own),
    ]
    grid = replace(ground, values=ground.values + mp.forward(ground, bodies, FIELD).values)
    small, wide = mp.scan(grid, FIELD).head(2).itertuples()
    assert (small.x, small.y) == pytest.approx((4600, 3300), abs=50)
    assert error(small, own) < 5
    assert small.remanent == (own is OWN)
    assert wide.width == pytest.approx(3000, rel=0.2)
    assert not wide.remanent


def test_the_montes_claros_complex_is_one_remanent_source():
    grid, field = mp.read(real_file("surveys/montes_claros.nc")), mp.Field(-19.5, -18.5)
    published, first = mp.Direction(-45.5, 38), mp.scan(grid, field).iloc[0]
    assert error(first, published) < 20
    assert first.remanent
    assert first.top < 600  # its edges, by source_depths, are 310 to 590 m deep
    assert error(mp.magnetization_direction(grid, field), published) < 15


@pytest.mark.parametrize(
    ("name", "field"), [("montes_claros", (-19.5, -18.5)), ("anitapolis", (-37, -18.2))]
)
def test_the_cell_size_does_not_change_a_real_complex(name, field):
    grid, found = mp.read(real_file(f"surveys/{name}.nc")), []
    for cell in (100, 150):
        places = np.meshgrid(*(np.arange(0, n - 1, cell / 125) for n in grid.shape), indexing="ij")
        values = ndimage.map_coordinates(grid.values, places, mode="nearest")
        resampled = replace(grid, values=values, dx=cell, dy=cell)
        found.append(mp.magnetization_direction(resampled, mp.Field(*field)))
    assert error(*found) < 6
    assert found[0].depth == pytest.approx(found[1].depth, rel=0.2)
