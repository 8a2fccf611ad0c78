import errno
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr

import magpole as mp
from magpole._model import memory
from magpole._model.blockwise.engine import BlockArray
from magpole._model.field import angle_between
from magpole._operations.catalogue import OPERATIONS
from scale.rough import assert_same, survey
from support import coordinates, nodes, peak_error, with_values

FIELD = {"inclination": 15, "declination": -8, "intensity": 35_000}
REQUIRED = {
    "direction": "north", "height": 120, "depth": 40, "wavelength": 900, "target": "60 10",
    "component": "east", "thickness": 300, "azimuth": 30, "strike": 30, "shortest": 400,
    "longest": 1500,
}  # fmt: skip
STREAMED = [name for name, o in OPERATIONS.items() if o.streams and o.returns == "grid"]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("streaming") / "survey.grd"
    mp.write(survey(dtype=np.float64, rotation=20), path)
    return path


@pytest.mark.parametrize("name", STREAMED)
def test_a_streamed_result_equals_the_one_in_memory(name, source, tmp_path):
    operation = OPERATIONS[name]
    control = tmp_path / "filter.con"
    control.write_text("title\n100 /\n-60 /\n5 /\n50000 /\nCNUP 50 /\nREDP /\n")
    known = REQUIRED | {"control": control}
    given = {s.name: known[s.name] for s in operation.settings if s.required or s.name == "longest"}
    given |= {part: FIELD[part] for part in operation.field_parts}
    if name == "gradient_tensor":
        given["component"] = next(s for s in operation.settings if s.name == "component").choices[1]
    # At this inclination, a grid in memory would be inverted, and a streamed one filtered.
    given |= {"method": "wiener"} if name == "reduce_to_pole" else {}
    truth = operation.run(mp.read(source), given)
    with mp.streaming("4MB", scratch=tmp_path):
        result = operation.run(mp.read(source), given)
        assert isinstance(result.values, BlockArray)
        assert_same(result.values[:], truth.values)
    assert (result.unit, result.history) == (truth.unit, truth.history)
    assert list(tmp_path.iterdir()) == [control]


def test_many_small_blocks_leave_no_seam(source, tmp_path):
    with mp.streaming("1MB", scratch=tmp_path):
        result = mp.pole_dip(mp.upward_continue(mp.read(source), 50))
        assert len(result.values.tiling.rows) > 20
        values = result.values[:]
    assert peak_error(values, mp.pole_dip(mp.upward_continue(mp.read(source), 50)).values) < 1e-6


@pytest.mark.parametrize(
    ("first", "second"),
    [("grd", "gxf"), ("gxf", "tif"), ("tif", "zarr"), ("zarr", "nc"), ("nc", "grd")],
)
def test_the_command_streams_between_formats(magpole, first, second):
    grid = survey(x0=500_000, y0=7_000_000, crs="EPSG:28354")
    mp.write(grid, f"in.{first}")
    run = magpole(
        "pole-dip", f"in.{first}", f"out.{second}", "--memory", "2MB", "--plot", "out.png"
    )
    assert run.status == 0 and "warning" not in run.err
    result = mp.read(f"out.{second}")
    assert_same(result.values, mp.pole_dip(grid).values)
    assert (result.x0, result.y0, result.dx, result.dy) == (grid.x0, grid.y0, 50, 60)
    assert (result.crs, result.history[-1].operation) == (grid.crs, "pole_dip")
    assert not list(Path().glob("*magpole-*"))


@pytest.mark.parametrize("sense", [1, -1, 2, -2, 3, -3, 4, -4])
def test_every_storage_order_streams_the_right_way_round(tmp_path, sense):
    grid = survey(130, 110)
    mp.write(grid, tmp_path / "a.gxf", sense=sense)
    with mp.streaming("1MB", scratch=tmp_path):
        values = mp.read(tmp_path / "a.gxf", dtype="float32").values
        assert max(len(values.tiling.rows), len(values.tiling.columns)) > 1
        np.testing.assert_array_equal(values[:], grid.values)
        np.testing.assert_array_equal(values[7:90, 33:100], grid.values[7:90, 33:100])


def test_info_and_convert_stream(magpole, source):
    assert magpole("convert", source, "copy.grd", "--compress", "--memory", "1MB").status == 0
    assert magpole("info", "copy.grd", "--memory", "1MB").out == magpole("info", source).out


@pytest.mark.parametrize("rotation", [0, 30])
def test_xarray_and_gdal_read_our_zarr(tmp_path, rotation):
    grid = survey(40, 30, x0=500_000, y0=7_000_000, crs="EPSG:28354", rotation=rotation)
    for _ in range(2):  # the second replaces the first
        mp.write(grid, tmp_path / "a.zarr")
    array = xr.open_zarr(tmp_path / "a.zarr")["z"]
    np.testing.assert_array_equal(array.values, grid.values)
    east = array["easting"] if rotation else array["x"].broadcast_like(array)
    np.testing.assert_allclose(east.values, coordinates(grid)[0])
    assert mp.read(tmp_path / "a.zarr").rotation == pytest.approx(rotation)
    if not rotation:
        with rasterio.open(f'ZARR:"{tmp_path}/a.zarr":/z') as dataset:
            assert dataset.xy(0, 0) == pytest.approx((grid.x0, grid.y0))
            assert dataset.crs.to_epsg() == 28354
    assert [path.name for path in tmp_path.iterdir()] == ["a.zarr"]


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_store_of_several_maps_is_read_by_name_and_never_replaced(tmp_path):
    values = np.arange(12.0).reshape(3, 4)
    maps = {"tmi": (("y", "x"), values), "height": (("y", "x"), -values)}
    xr.Dataset(maps, {"y": [30.0, 20, 10], "x": [0.0, 5, 10, 15]}).to_zarr(tmp_path / "a.zarr")
    grid = mp.read(tmp_path / "a.zarr", variable="tmi")
    np.testing.assert_array_equal(grid.values, values[::-1])
    with pytest.raises(mp.MagpoleError, match="choose one of"):
        mp.read(tmp_path / "a.zarr")
    with pytest.raises(mp.MagpoleError, match="it is kept"):
        mp.write(grid, tmp_path / "a.zarr")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--memory", "lots"], "memory must be a size such as 2GB"),
        (["--memory", "2"], "memory must be a size such as 2GB"),
        (["--memory", "1kB"], "at least 1 MB"),
        (["--scratch", "."], "--scratch needs --memory"),
        (["--memory", "2MB", "--scratch", "absent"], "no scratch files can go here"),
        (["--memory", "2MB", "--magnetization", "s.csv"], "cannot stream with these settings"),
    ],
)
def test_what_cannot_be_streamed_is_refused(magpole, source, words, cause):
    table = source.with_name("s.csv")
    table.write_text("x,y,inclination,declination\n0,0,20,250\n")
    words = [table if word == table.name else word for word in words]
    run = magpole("reduce-to-pole", source, "o.grd", "--inclination", 9, "--declination", 0, *words)
    assert (run.status, run.err.count("\n")) == (1, 1)
    assert cause in run.err
    assert not list(Path().iterdir())


def test_a_grid_that_will_not_fit_is_told_so_with_the_option_to_use(magpole, source, monkeypatch):
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_bytes", lambda: 3_000_000)
    with monkeypatch.context() as patch:
        patch.delattr("magpole._spectrum.stages.transform_rows")  # no transform may start
        run = magpole("pole-dip", source, "o.grd")
    assert run.status == 1
    assert "3 MB is free; stream it with --memory" in run.err
    assert magpole("pole-dip", source, "o.grd", "--memory", "2MB").status == 0


def test_a_streamed_grid_says_so_when_used_after_its_block(source, tmp_path):
    with mp.streaming("2MB", scratch=tmp_path):
        grid = mp.read(source)
    with pytest.raises(mp.MagpoleError, match="lasts only as long as"):
        mp.write(grid, tmp_path / "late.grd")
    assert not list(tmp_path.iterdir())


def test_a_full_scratch_disk_leaves_nothing(magpole, source, monkeypatch):
    real_open, written = Path.open, []

    def filling(path, mode="r", *args, **kwargs):
        if "magpole-scratch" in str(path) and "w" in mode:
            written.append(path)
            if len(written) > 12:
                raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", filling)
    run = magpole("pole-dip", source, "o.grd", "--memory", "2MB")
    assert (run.status, run.err.count("\n")) == (1, 1)
    assert "is full" in run.err
    assert "--scratch" in run.err
    assert not list(Path().iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing(tmp_path, how):
    mp.write(survey(900, 900), tmp_path / "in.grd")
    command = [sys.executable, "-m", "magpole", "pole-dip", "in.grd", "out.grd", "--memory", "1MB"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not any(
            any(f.iterdir()) for f in tmp_path.glob("*scratch*")
        ):
            time.sleep(0.01)
        process.send_signal(how)
        assert process.stderr.read().strip() == "magpole: error: interrupted"
    assert process.returncode == 130
    assert not [path for path in tmp_path.iterdir() if not path.name.startswith("in.grd")]


def test_a_scan_in_tiles_finds_each_source_once_at_every_scale(tmp_path):
    field, grid = mp.Field(-60, 5), nodes(560, 500)
    places = [(x, y) for x in (-9000, -4200, 0, 8000) for y in (-11_000, 4700)]
    bodies = [
        mp.Dipole(x, y, 300, 1e8, mp.Direction(30, 45 * n)) for n, (x, y) in enumerate(places)
    ]
    bodies.append(mp.Dipole(3000, -3000, 2200, 2e10, mp.Direction(10, 200)))
    values = mp.forward(grid, bodies, field).values
    values += np.random.default_rng(0).normal(0, 0.5, grid.shape)
    mp.write(with_values(grid, values), tmp_path / "a.grd")
    with mp.streaming("20MB", scratch=tmp_path):
        streamed = mp.read(tmp_path / "a.grd")
        assert isinstance(streamed.values, BlockArray)
        table = mp.scan(streamed, field)
    assert len(table) == len(bodies)
    for body in bodies:
        row = table.loc[np.hypot(table.x - body.x, table.y - body.y).idxmin()]
        assert (row.x, row.y, row.depth) == pytest.approx(
            (body.x, body.y, body.depth), abs=body.depth / 10
        )
        assert angle_between(mp.Direction(row.inclination, row.declination), body.direction) < 2


def test_a_scan_in_tiles_of_a_strip_too_narrow_for_a_coarser_copy(tmp_path):
    field, grid = mp.Field(-60, 5), nodes(12, 1500)
    mp.write(mp.forward(grid, mp.Dipole(5000, 0, 100, 1e6), field), tmp_path / "a.grd")
    with mp.streaming("1MB", scratch=tmp_path):
        streamed = mp.read(tmp_path / "a.grd")
        assert isinstance(streamed.values, BlockArray)
        assert mp.scan(streamed, field).x.tolist() == pytest.approx([5000], abs=20)
