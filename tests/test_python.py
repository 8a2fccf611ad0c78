"""Grids as values, results that feed the next call, users' filters, and natural mistakes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray as xr

import magpole as mp
from support import nodes, peak_error

FIELD, POLE, OWN = mp.Field(-60, 5, 50000), mp.Field(90, 0), mp.Direction(20, 230)
EMPTY = mp.Grid(np.zeros((81, 91)), 497_750, 6_998_000, 50, 50, crs="EPSG:28354")
TMI = mp.forward(EMPTY, mp.Dipole(500_000, 7_000_000, 250, 1e7, OWN), FIELD)
SMALL = mp.Grid(np.arange(12, dtype="f4").reshape(3, 4) + 1, 100, 200, 10, 20, unit="nT")


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: 1 - a + b * 2 - 3 / b,
        lambda a, b: -(abs(a - 5) ** 2) / (b % 3 + 1) + 2**a,
        lambda a, b: np.hypot(np.sqrt(a), 2 * b),
        lambda a, b: np.where(a > 5, np.clip(a, None, 9), np.nan),
        lambda a, b: np.round(a / 7, 2) * (b <= 12),
    ],
)
def test_arithmetic_is_numpys_and_keeps_the_nodes(formula):
    other = replace(SMALL, values=SMALL.values[::-1] * 1.5)
    result = formula(SMALL, other)
    np.testing.assert_array_equal(result.values, formula(SMALL.values, other.values))
    assert (result.x0, result.y0, result.dx, result.dy) == (100, 200, 10, 20)
    assert result.values.dtype == np.float32


def test_reductions_give_numbers_and_other_functions_give_arrays():
    holed = np.where(SMALL > 11, np.nan, SMALL)
    assert (np.nanmax(holed), np.min(SMALL), np.nanpercentile(holed, 50)) == (11, 1, 6)
    assert np.isnan(holed).sum() == 1
    assert np.asarray(SMALL) is SMALL.values
    assert type(np.flipud(SMALL)) is np.ndarray  # its values are no longer on their nodes
    assert np.stack([SMALL, holed]).shape == (2, 3, 4)
    assert {SMALL: 1}[SMALL] == 1


def test_a_result_has_a_unit_only_where_it_is_true(tmp_path):
    slope = mp.derivative(TMI)
    assert [g.unit for g in (2 * slope, slope - 1, -slope, slope * slope, 1 / (slope + 9))] == [
        "nT/m", "nT/m", "nT/m", "", "",
    ]  # fmt: skip
    with pytest.warns(mp.MagpoleWarning, match="nT are combined with values in nT/m"):
        mp.write(TMI - slope, tmp_path / "a.gxf")
    assert [e.operation for e in mp.read(tmp_path / "a.gxf").history] == ["forward", "subtract"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (replace(TMI, x0=TMI.x0 + 25), "not on the same nodes"),
        (replace(TMI, rotation=1), "not on the same nodes"),
        (replace(TMI, values=TMI.values[1:]), "not on the same nodes"),
        (replace(TMI, crs="EPSG:28355"), "different coordinate systems"),
        (mp.Profile(TMI.values[0]), "cannot be combined with a profile"),
        (TMI.values[0], "does not match"),
        (TMI.to_xarray()[::-1], "use grid.to_xarray"),
    ],
)
def test_values_on_other_nodes_are_refused_on_either_side(other, message):
    for pair in ((TMI, other), (other, TMI)):
        with pytest.raises(mp.MagpoleError, match=message):
            pair[0] - pair[1]


def test_streamed_grids_subtract_and_crop(tmp_path):
    large = mp.Grid(np.random.default_rng(0).normal(size=(700, 600)), dx=50, dy=50)
    mp.write(large, tmp_path / "a.grd")
    with mp.streaming("4MB", scratch=tmp_path):
        grid = mp.read(tmp_path / "a.grd")
        assert not isinstance(grid.values, np.ndarray)
        mp.write(3 * grid - grid + large, tmp_path / "b.grd")
        assert grid.crop(100, 200, 50, 100).values == pytest.approx(large.values[1:3, 2:5])
    assert mp.read(tmp_path / "b.grd").values == pytest.approx(3 * large.values)


def test_crop_keeps_each_value_at_its_place():
    part = SMALL.crop(105, 120, 220, 1e9)
    assert (part.x.tolist(), part.y.tolist()) == ([110, 120], [220, 240])
    assert part.values.tolist() == [[6, 7], [10, 11]]
    turned = nodes(40, rotation=30)
    part = (turned + turned.x + 10 * turned.y).crop(-300, 200, 0, 400)
    x, y = turned.coordinates()
    assert np.isfinite(part).sum() == ((abs(x + 50) <= 250) & (abs(y - 200) <= 200.001)).sum()
    assert np.nanmax(abs(part - part.x - 10 * part.y)) < 1e-9
    with pytest.raises(mp.MagpoleError, match="covers x from 100 to 130"):
        SMALL.crop(0, 50, 200, 240)
    with pytest.raises(mp.MagpoleError, match="west, east, south, north"):
        SMALL.crop(100, 200, 130, 120)


@pytest.mark.parametrize("rotation", [0, 25])
def test_to_xarray_loses_nothing(rotation, tmp_path):
    grid = replace(TMI, rotation=rotation, level=300)
    array = grid.to_xarray()
    assert array.rio.crs.to_epsg() == 28354
    array.to_netcdf(tmp_path / "a.nc")
    back = mp.read(tmp_path / "a.nc")
    assert np.max(abs(back - grid)) == 0
    assert (back.unit, back.level, back.history) == ("nT", 300, grid.history)
    assert mp.derivative(array, "east").values == pytest.approx(mp.derivative(grid, "east").values)


@pytest.fixture(scope="module")
def tables():
    block = mp.Prism(500_000, 7_000_000, 1200, 1500, 100, 700, susceptibility=0.01)
    made = {
        "sources": mp.scan(TMI, FIELD),
        "depths": mp.source_depths(TMI, model="auto"),
        "worms": mp.multiscale_edges(mp.forward(EMPTY, block, FIELD), FIELD, [50, 100]),
        "spectrum": mp.power_spectrum(TMI),
    }
    return made | {"nothing": made["sources"][:0]}


@pytest.mark.parametrize("name", ["sources", "depths", "worms", "spectrum", "nothing"])
def test_a_table_reads_back_as_it_was_written(tables, name, tmp_path):
    mp.write(tables[name], tmp_path / "a.csv")
    back = mp.read(tmp_path / "a.csv")
    pd.testing.assert_frame_equal(back, tables[name], check_dtype=False, check_index_type=False)
    assert [d.kind for d in back.dtypes] == [d.kind for d in tables[name].dtypes]
    assert back.attrs == tables[name].attrs


@pytest.mark.parametrize("name", ["sources", "depths", "worms"])
def test_geojson_reads_back_in_map_coordinates(tables, name, tmp_path):
    mp.write(tables[name], tmp_path / "a.geojson")
    back = mp.read(tmp_path / "a.geojson")
    assert back[["x", "y"]].to_numpy() == pytest.approx(
        tables[name][["x", "y"]].to_numpy(), abs=0.01
    )
    assert back.attrs["crs"].to_epsg() == 28354


def test_a_users_own_table_reads_back_and_a_line_is_still_a_profile(tmp_path):
    own = pd.DataFrame({"name": ["=1+1", "007", "# a, b"], "count": [1, 2, 3]})
    mp.write(own, tmp_path / "own.csv")
    pd.testing.assert_frame_equal(mp.read(tmp_path / "own.csv"), own, check_dtype=False)
    mp.write(pd.DataFrame({"distance": [0, 10, 20], "tmi": [1, 5, 2]}), tmp_path / "line.csv")
    assert mp.read(tmp_path / "line.csv").dx == 10


def test_a_table_of_sources_is_never_taken_for_data(tables, magpole, tmp_path):
    mp.write(tables["sources"], "a.csv")
    assert "a table of results" in magpole("tilt", "a.csv", "b.csv").err
    (tmp_path / "a.csv.magpole").unlink()
    assert mp.read("a.csv")["verdict"].tolist() == ["remanent"]


def test_written_points_keep_their_system(tmp_path):
    points = pd.DataFrame({"x": [139.1, 139.2], "y": [-34.0, -34.1], "value": [1.0, 2.0]})
    points.attrs.update(crs="EPSG:4283", unit="pT")
    mp.write(points, tmp_path / "a.csv")
    for back in (mp.read(tmp_path / "a.csv"), mp.read_survey(tmp_path / "a.csv")):
        assert (back.attrs["crs"].to_epsg(), back.attrs["unit"]) == (4283, "pT")


def test_a_found_direction_is_a_magnetization(tables):
    found = mp.magnetization_direction(TMI, FIELD)
    truth = mp.forward(EMPTY, mp.Dipole(500_000, 7_000_000, 250, 1e7), POLE).values
    for estimate in (found, tables["sources"].iloc[0]):
        assert peak_error(mp.reduce_to_pole(TMI, FIELD, estimate, "plain").values, truth) < 0.03
    with pytest.warns(mp.MagpoleWarning, match="uncertain by 180°"):
        mp.reduce_to_pole(TMI, FIELD, replace(found, uncertainty=180), "plain")


@pytest.mark.parametrize(
    ("response", "ours"),
    [
        (lambda kx, ky: np.exp(-100 * np.hypot(kx, ky)), lambda g: mp.upward_continue(g, 100)),
        (lambda kx, ky: 1j * kx, lambda g: mp.derivative(g, "east")),
        (lambda kx, ky: 1j * ky / np.hypot(kx, ky), lambda g: mp.hilbert(g, "north")),
    ],
)
def test_a_users_filter_gets_our_preparation_and_map_axes(response, ours):
    grid = replace(TMI, rotation=35)
    grid = np.where(grid.x < grid.x.min() + 500, np.nan, grid + 0.01 * (grid.x - 500_000))
    theirs = mp.wavenumber_filter(grid, response)
    assert peak_error(theirs.values, ours(grid).values) < 1e-6
    assert np.array_equal(np.isnan(theirs), np.isnan(grid))


def test_a_users_slope_is_zero_for_a_wave_of_two_rows():
    stripes = mp.Grid(np.outer([1.0, -1] * 4, np.cos(np.arange(8) * np.pi / 4)))
    slope = mp.wavenumber_filter(stripes, lambda kx, ky: 1j * ky, prep=mp.Prep("none", pad=0))
    assert np.abs(slope.values).max() < 1e-12


def test_a_filter_that_gives_no_real_field_is_refused():
    with pytest.raises(mp.MagpoleError, match="complex conjugate"):
        mp.wavenumber_filter(TMI, lambda kx, ky: kx)
    with pytest.raises(mp.MagpoleError, match="finite"):
        mp.wavenumber_filter(TMI, lambda kx, ky: 1 / kx**2)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: mp.tilt(TMI.values), "mp.tilt(mp.Grid(values, x0=0, y0=0, dx=50, dy=50)"),
        (lambda: mp.tilt("a.grd"), "mp.tilt(mp.read('a.grd')"),
        (lambda: mp.igrf("a.grd", 2000), "mp.igrf(mp.read('a.grd')"),
        (lambda: mp.plot("a.grd"), "mp.plot(mp.read('a.grd')"),
        (lambda: mp.tilt(xr.Dataset({"mag": TMI.to_xarray()})), "mp.tilt(dataset['mag']"),
        (lambda: mp.grid_survey("a.csv"), "mp.grid_survey(mp.read_survey('a.csv'))"),
        (lambda: mp.scan(FIELD, TMI), "the data come first"),
        (lambda: mp.write("a.grd", TMI), "mp.write(grid, 'a.grd')"),
        (lambda: mp.reduce_to_pole(TMI, -60, 5), "mp.Field(inclination=-60, declination=5))"),
        (lambda: mp.reduce_to_pole(TMI, (-60, 5)), "mp.Field(inclination=-60, declination=5))"),
        (lambda: mp.scan(TMI, declination=5, inclination=-60), "(inclination=-60, declination=5)"),
        (lambda: mp.scan(TMI), "mp.scan(grid, mp.Field(inclination, declination"),
        (lambda: mp.scan(TMI, date=2000), "mp.scan(grid, mp.igrf(grid, 2000))"),
        (lambda: mp.reduce_to_pole(TMI, FIELD, "wiener"), "method='wiener'"),
        (lambda: mp.magnetization_direction(TMI, FIELD, "maximin"), "method='maximin'"),
        (lambda: mp.multiscale_edges(TMI, "analytic-signal"), "method='analytic-signal'"),
        (lambda: mp.source_depths(TMI, "dyke"), "model='dyke'"),
        (lambda: mp.source_depths(TMI, FIELD), "field=field"),
        (lambda: mp.pole_dip(TMI, FIELD), "does not need the field"),
        (lambda: mp.reduce_to_pole(TMI, FIELD, (20, 9)), "mp.Direction(inclination=20, decl"),
        (lambda: mp.tilt(TMI, pad=0), "prep=mp.Prep(pad=0)"),
        (lambda: mp.upward_continue(TMI), "mp.upward_continue(grid, height)"),
        (lambda: mp.Grid(TMI), "give its .values"),
    ],
)
def test_a_natural_mistake_is_shown_the_right_call(call, advice):
    with pytest.raises(mp.MagpoleError) as caught:
        call()
    assert advice in str(caught.value)
