import json

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

import magpole as mp
import random_bodies
from magpole._model.field import angle_between
from support import SAMPLES, coordinates, nodes, real_file, rms_error, value_at, with_values

FIELD, OWN, POLE = mp.Field(-50, 10), mp.Direction(20, 250), mp.Field(90, 0)


def nearest(table, x, y):
    distance = np.hypot(table.x - x, table.y - y)
    return table.loc[distance.idxmin()], distance.min()


def model(grid, bodies, field=FIELD, noise=0.5):
    values = mp.forward(grid, bodies, field).values
    return with_values(grid, np.random.default_rng(0).normal(values, noise).astype(values.dtype))


@pytest.fixture(scope="module")
def sixteen():
    grid, at_pole, truths = random_bodies.many_bodies(7, 4, FIELD)
    return grid, at_pole, truths, mp.scan(grid, FIELD)


def test_sixteen_bodies(sixteen):
    _, _, truths, table = sixteen
    assert len(table) == 16
    errors = []
    for x, y, own in truths:
        row, distance = nearest(table, x, y)
        assert distance < 50
        assert row.remanent == (own is not FIELD)
        errors.append(angle_between(row, own))
    assert np.median(errors) < 1
    assert table.attrs["findings"] == {"solved": 16, "remanent": 8}


def test_rtp_by_source_from_scan_and_from_a_users_table(sixteen):
    grid, at_pole, truths, table = sixteen
    assert rms_error(mp.reduce_to_pole(grid, FIELD).values, at_pole.values) > 0.5
    assert rms_error(mp.reduce_to_pole(grid, FIELD, table).values, at_pole.values) < 0.1
    listed = [
        (x + 40, y - 30, o.inclination, o.declination) for x, y, o in truths if o is not FIELD
    ]
    own = pd.DataFrame(listed, columns=["X", "Y", "Inclination", "Declination"])
    assert rms_error(mp.reduce_to_pole(grid, FIELD, own).values, at_pole.values) < 0.1


@pytest.mark.parametrize("rotation", [25, 70])
def test_a_deep_body_under_shallow_ones_on_a_rotated_grid_with_holes(monkeypatch, rotation):
    grid = nodes(140, 120, dtype=np.float32, rotation=rotation)
    grid.values[60:64, 10:50] = grid.values[:20, :20] = np.nan
    sources = [(0, 0, 1200, 3e9, OWN), (900, 500, 150, 3e6, None), (-800, -900, 200, 1e7, POLE)]
    grid = model(grid, [mp.Dipole(*source) for source in sources])
    table = mp.scan(grid, FIELD)
    assert len(table) == 3
    for x, y, depth, moment, own in sources:
        row, distance = nearest(table, x, y)
        assert distance < 0.05 * depth
        assert (row.depth, row.moment) == pytest.approx((depth, moment), rel=0.1)
        assert angle_between(row, own or FIELD) < 2
    reduced = mp.reduce_to_pole(grid, FIELD, table).values
    truth = mp.forward(grid, [mp.Dipole(*source[:4]) for source in sources], POLE).values
    assert reduced.dtype == np.float32
    assert np.array_equal(np.isnan(reduced), np.isnan(grid.values))
    assert rms_error(reduced, truth) < 0.05
    monkeypatch.setenv("MAGPOLE_THREADS", "3")
    pd.testing.assert_frame_equal(mp.scan(grid, FIELD), table, check_exact=True)


@pytest.mark.parametrize(
    "options", [{"method": "symmetry"}, {"method": "maximin", "moving_window": 600}]
)
def test_other_methods_and_the_moving_window(options):
    sources = [
        (-700, 600, 150, 1e7, OWN),
        (600, 300, 150, 1e7, FIELD),
        (-200, -800, 150, 1e7, POLE),
    ]
    table = mp.scan(model(nodes(71), [mp.Dipole(*source) for source in sources]), FIELD, **options)
    assert len(table) == 3
    for x, y, *_, own in sources:
        assert angle_between(nearest(table, x, y)[0], own) < 2


def test_a_dyke_is_a_row_with_a_reason():
    dyke = mp.Prism(900, 0, 80, 3500, 120, 600, 10, magnetization=2)
    table = mp.scan(model(nodes(101), [dyke, mp.Dipole(-1000, 0, 200, 2e7, OWN)]), FIELD)
    solved, unsolved = table[table.reason == ""], table[table.reason != ""]
    assert len(solved) == 1
    assert angle_between(solved.iloc[0], OWN) < 2
    assert unsolved.reason.str.contains("too long").all()
    assert unsolved.x.between(500, 1300).all()
    assert unsolved.inclination.isna().all()
    assert len(unsolved) and not unsolved.remanent.any()


@pytest.mark.parametrize("smoothing", [0, 1, 3])
def test_noise_holds_nothing(smoothing):
    noise = ndimage.gaussian_filter(
        np.random.default_rng(smoothing).normal(size=(150, 170)), smoothing
    )
    table = mp.scan(mp.Grid(noise, dx=50, dy=50), FIELD)
    assert table.empty
    assert table.remanent.dtype == bool


def test_flat_curved_and_tiny_grids_hold_nothing():
    x, y = coordinates(nodes(60))
    for values in (0 * x, 5e4 + 0.1 * x, 1e-4 * (x * x - x * y), np.eye(4)):
        grid = mp.Grid(values, dx=50, dy=50)
        table = mp.scan(grid, FIELD)
        assert table.empty
    assert np.array_equal(
        mp.reduce_to_pole(grid, FIELD, table).values, mp.reduce_to_pole(grid, FIELD).values
    )


def test_progress_rises_to_one_and_can_cancel():
    grid, seen = model(nodes(51), mp.Dipole(0, 0, 200, 1e7)), []
    mp.scan(grid, FIELD, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        mp.scan(grid, FIELD, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"declination": None}, "no column declination"),
        ({"inclination": ["steep"]}, "source 1: inclination must be a number, not 'steep'"),
        ({"inclination": [120]}, "source 1: inclination must be at most 90"),
        ({"x": [np.nan]}, "source 1 has no x"),
        ({"depth": [-200]}, "source 1: depth is in metres below"),
    ],
)
def test_bad_tables(change, message):
    columns = {"x": [0], "y": [0], "inclination": [20], "declination": [250]} | change
    table = pd.DataFrame({name: cells for name, cells in columns.items() if cells})
    with pytest.raises(mp.MagpoleError, match=message):
        mp.reduce_to_pole(nodes(20), FIELD, table)


def test_a_source_off_the_grid_or_over_nothing_changes_nothing():
    grid = model(nodes(81), mp.Dipole(-1200, -1200, 200, 1e7))
    table = pd.DataFrame({"x": [9e5, 1200], "y": [0, 1200], "inclination": 20, "declination": 250})
    with pytest.warns(mp.MagpoleWarning, match="2 of the 2 sources"):
        reduced = mp.reduce_to_pole(grid, FIELD, table)
    assert rms_error(reduced.values, mp.reduce_to_pole(grid, FIELD).values) < 0.05
    assert reduced.findings["sources"] == 0


def test_from_the_command_through_a_csv(magpole, tmp_path):
    source, field = SAMPLES / "six_bodies.gxf", ("--inclination", -60, "--declination", 5)
    assert magpole("scan", source, "sources.csv", *field, "--plot", "sources.png").status == 0
    table = pd.read_csv(tmp_path / "sources.csv")
    assert (len(table), table.remanent.sum()) == (6, 2)
    run = magpole("reduce-to-pole", source, "rtp.grd", *field, "--magnetization", "sources.csv")
    assert run.status == 0
    # 110.5 nT is the field at the pole over a 2 km slab of 0.01 SI, and this one is 1.2 times that.
    reduced = mp.read(tmp_path / "rtp.grd")
    assert value_at(reduced, 4500, 12500) == pytest.approx(1.2 * 110.5, rel=0.08)


def test_black_hill():
    grid, field = mp.read(real_file("surveys/bhn_tmi_250m.grd")), mp.Field(-66.8, 8.3)
    table = mp.scan(grid, field)
    row, distance = nearest(table, 894310, 6157080)
    assert distance < 300
    assert row.remanent
    assert angle_between(row, mp.Direction(8, 232)) < 15
    reduced = mp.reduce_to_pole(grid, field, table)
    north_west, granite, central, norite = (
        (894310, 6157080), (898500, 6153300), (903500, 6145000), (907800, 6153800),
    )  # fmt: skip
    rows = [nearest(table, *place)[0] for place in (granite, central, norite)]
    assert [(row.reason, row.remanent) for row in rows] == [("", False), ("", True), ("", True)]
    assert min(value_at(reduced, *place) for place in (north_west, granite, central, norite)) > 500


@pytest.mark.parametrize("depth", [{}, {"depth": 400}])
def test_a_users_table_of_wide_bodies(depth):
    grid = mp.read(SAMPLES / "six_bodies.gxf")
    table = pd.DataFrame(
        {"x": [4400, 11500], "y": 12600, "inclination": [90, -90], "declination": 0, **depth}
    )
    prisms = json.loads((SAMPLES / "six_bodies.json").read_text())["prisms"]
    truth = mp.forward(
        grid, [mp.Prism(**p | {"direction": None}) for p in prisms], mp.Field(90, 0, 50_000)
    )
    assert rms_error(mp.reduce_to_pole(grid, mp.Field(-60, 5), table).values, truth.values) < 0.08


def test_near_bodies_do_not_settle_into_each_others_errors():
    weak = mp.Direction(2, 244)
    bodies = [
        mp.Prism(400, 130, 290, 390, 240, 580, 88, magnetization=2.1),
        mp.Prism(-370, -130, 215, 255, 160, 470, 86, magnetization=1.6, direction=weak),
    ]
    field = mp.Field(-55, 5)
    table = mp.scan(model(nodes(81), bodies, field, noise=2), field)
    assert len(table) == 2
    for body in bodies:
        assert angle_between(nearest(table, body.x, body.y)[0], body.direction or field) < 3
