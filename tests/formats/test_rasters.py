import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

import magpole as mp

VALUES = np.array([[1, 2, 3], [4, np.nan, 6]])
ESRI = "ncols 3\nnrows 2\nxllcorner 95\nyllcorner 195\ncellsize 10\nNODATA_value -9999\n"
ESRI += "4 -9999 6\n1 2 3\n"
SURFER = "DSAA\n3 2\n100 120\n200 210\n1 6\n1 2 3\n\n4 1.70141e+038 6\n"


def check(grid):
    np.testing.assert_array_equal(grid.values, VALUES)
    assert (grid.x0, grid.y0, grid.dx, grid.dy, grid.rotation) == (100, 200, 10, 10, 0)


def tiff(path, bands, transform=(10, 0, 95, 0, -10, 215), **profile):
    count, height, width = bands.shape
    place = rasterio.Affine(*transform)
    dataset = rasterio.open(
        path, "w", "GTiff", width, height, count, None, place, bands.dtype, **profile
    )
    dataset.write(bands)
    return dataset


@pytest.mark.parametrize(
    ("stored", "transform"),
    [
        (VALUES[::-1], (10, 0, 95, 0, -10, 215)),
        (VALUES, (10, 0, 95, 0, 10, 195)),
        (VALUES[:, ::-1], (-10, 0, 125, 0, 10, 195)),
        (VALUES.T, (0, 10, 95, 10, 0, 195)),
        (VALUES[::-1, ::-1].T, (0, -10, 125, -10, 0, 215)),
    ],
)
def test_a_geotiff_may_run_any_way(tmp_path, stored, transform):
    tiff(tmp_path / "a.tif", stored[None], transform).close()
    check(mp.read(tmp_path / "a.tif"))


def test_a_packed_band_is_chosen_and_unpacked(tmp_path):
    packed = np.nan_to_num(2 * (VALUES[::-1] - 10), nan=-32768).astype("i2")
    with tiff(tmp_path / "a.tif", np.stack([0 * packed, packed]), nodata=-32768) as dataset:
        dataset.scales, dataset.offsets = (1, 0.5), (0, 10)
    check(mp.read(tmp_path / "a.tif", variable=2))
    with pytest.raises(mp.MagpoleError, match="choose a band"):
        mp.read(tmp_path / "a.tif")


def test_images_and_sheared_rasters_are_refused(tmp_path):
    tiff(tmp_path / "rgb.tif", np.zeros((3, 4, 4), "u1")).close()
    tiff(tmp_path / "shear.tif", VALUES[None], (10, 3, 0, 0, -10, 0)).close()
    for name, cause in (("rgb.tif", "colour image"), ("shear.tif", "not at right angles")):
        with pytest.raises(mp.MagpoleError, match=cause):
            mp.read(tmp_path / name)


def test_a_sparse_raster_larger_than_memory_is_refused(tmp_path):
    tiles = {"tiled": True, "blockxsize": 8192, "blockysize": 8192, "sparse_ok": True}
    place = rasterio.Affine(10, 0, 0, 0, -10, 0)
    rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 10**6, 10**6, 1, None, place, "float32", **tiles
    ).close()
    with pytest.raises(mp.MagpoleError, match="of memory"):
        mp.read(tmp_path / "a.tif")


@pytest.mark.parametrize("text", [ESRI, SURFER, ESRI.upper().replace("CORNER 95", "CENTER 100")])
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_text_rasters_read_as_editors_save_them(tmp_path, text, encoding):
    (tmp_path / "a.grd").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    check(mp.read(tmp_path / "a.grd"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ESRI.replace("1 2 3", "1 two 3"), "line 8: 'two' is not a number"),
        (ESRI + "7\n", "line 9: there are more values"),
        (ESRI.replace("size 10", "size 0"), "line 5: cellsize cannot be '0'"),
        (SURFER.replace("1 2 3", "1 2"), "ends after 5 of 6"),
        (SURFER.replace("120", "100"), "step between nodes is zero"),
    ],
)
def test_a_broken_text_raster_gets_its_cause(tmp_path, text, cause):
    (tmp_path / "a.asc").write_text(text)
    with pytest.raises(mp.MagpoleError, match=cause):
        mp.read(tmp_path / "a.asc")


def test_a_prj_gives_the_crs_and_fine_steps_without_one_are_doubted(tmp_path):
    (tmp_path / "a.asc").write_text(ESRI.replace("195", "-30").replace("size 10", "size 0.001"))
    with pytest.warns(mp.MagpoleWarning, match="taken as metres; for degrees give crs="):
        mp.read(tmp_path / "a.asc")
    (tmp_path / "a.prj").write_text(pyproj.CRS(4283).to_wkt("WKT1_ESRI"))
    assert mp.read(tmp_path / "a.asc").crs.to_epsg() == 4283


def test_surfer_6_is_read(tmp_path):
    place = rasterio.Affine(10, 0, 95, 0, -10, 215)
    with rasterio.open(tmp_path / "a.grd", "w", "GSBG", 3, 2, 1, None, place, "float32") as dataset:
        dataset.write(np.nan_to_num(VALUES[::-1], nan=1.70141e38), 1)
    check(mp.read(tmp_path / "a.grd"))


def test_er_mapper_touches_no_other_file(tmp_path):
    (tmp_path / "a").write_text("kept")
    with pytest.raises(mp.MagpoleError, match="would overwrite"):
        mp.write(mp.Grid(VALUES), tmp_path / "a.ers")
    mp.write(mp.Grid(VALUES), tmp_path / "b.ers")
    header = (tmp_path / "b.ers").read_text()
    (tmp_path / "b.ers").write_text(header.replace("\n", '\n\tDataFile = "../b"\n', 1))
    with pytest.raises(mp.MagpoleError, match="points to another file"):
        mp.read(tmp_path / "b.ers")


@pytest.mark.parametrize(
    ("kind", "dtype"),
    [("Signed16BitInteger", "<i2"), ("Unsigned32BitInteger", "<u4"), ("IEEE4ByteReal # nT", "<f4")],
)
def test_er_mapper_cell_types_are_read_and_an_unknown_one_is_refused(tmp_path, kind, dtype):
    path, values = tmp_path / "a.ers", np.arange(300.0, 306).reshape(2, 3)
    mp.write(mp.Grid(values), path)
    header = path.read_text()
    path.write_text(header.replace("IEEE8ByteReal", kind))
    values[::-1].astype(dtype).tofile(tmp_path / "a")
    assert mp.read(path).values.tolist() == values.tolist()
    path.write_text(header.replace("IEEE8ByteReal", "Float32"))
    with pytest.raises(mp.MagpoleError, match="CellType, 'Float32', is not a known"):
        mp.read(path)


def test_an_er_mapper_header_alone_gives_the_epsg_code(tmp_path):
    mp.write(mp.Grid(VALUES, 5e5, 6e6, crs=32754), tmp_path / "a.ers")
    (tmp_path / "a.ers.aux.xml").unlink()
    assert mp.read(tmp_path / "a.ers").crs.to_epsg() == 32754


def test_er_mapper_feet_are_read_and_a_rotation_is_not_ignored(tmp_path):
    mp.write(mp.Grid(VALUES), tmp_path / "a.ers")
    header = (tmp_path / "a.ers").read_text()
    space = "\nCoordinateSpace Begin\nProjection = RAW\n{}\nCoordinateSpace End\n"
    (tmp_path / "a.ers").write_text(header.replace("\n", space.format('Units = "FEET"'), 1))
    assert mp.read(tmp_path / "a.ers").metres_per_unit == 0.3048
    (tmp_path / "a.ers").write_text(header.replace("\n", space.format("Rotation = 30:0:0"), 1))
    with pytest.raises(mp.MagpoleError, match="rotated ER Mapper"):
        mp.read(tmp_path / "a.ers")


@pytest.mark.parametrize("model", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_may_be_packed_transposed_and_have_a_time(tmp_path, model):
    array = xr.DataArray(VALUES, {"y": [200, 210], "x": [100, 110, 120]}, ("y", "x"), "tmi")
    packing = {"tmi": {"dtype": "i2", "scale_factor": 0.5, "add_offset": 9.0, "_FillValue": 99}}
    array[::-1].T.expand_dims(time=[0]).to_netcdf(
        tmp_path / "a.grd", format=model, encoding=packing
    )
    check(mp.read(tmp_path / "a.grd"))
    (tmp_path / "a.grd").write_bytes((tmp_path / "a.grd").read_bytes()[:-8])
    with pytest.raises(mp.MagpoleError, match="truncated"):
        mp.read(tmp_path / "a.grd")


def test_netcdf_in_kilometres_with_a_cf_mapping(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        for name, values in (("y", [0.2, 0.21]), ("x", [0.1, 0.11, 0.12])):
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", name)[:] = values
            dataset[name].units = "km"
        dataset.createVariable("tmi", "f4", ("y", "x"))[:] = VALUES
        dataset["tmi"].grid_mapping = "map"
        terms = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9}
        dataset.createVariable("map", "i4").setncatts(terms)
    grid = mp.read(tmp_path / "a.nc")
    assert (grid.x0, grid.y0, grid.dx, grid.dy) == pytest.approx((100, 200, 10, 10))
    assert grid.crs.is_projected
