import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from magpole._formats.tables import read_table
from magpole._model.history import Entry

CLEAN = "distance,tmi\n100,1.5\n112.5,\n125,-2000.25\n137.5,4\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": EUROPEAN.encode("utf-8-sig"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands": CLEAN.replace("-2000.25", '"-2,000.25"'),
    "European thousands": EUROPEAN.replace("-2000", "-2.000"),
    "titles": ("Levé 12, 1998\nYear,1998\n,\n" + CLEAN + ",\n,\n").encode("cp1252"),
    "no heading": CLEAN.partition("\n")[2],
    "columns swapped": "tmi,Distance (km)\n1.5,0.1\nNaN,0.1125\n-2000.25,0.125\n4,0.1375\n",
    "units row": CLEAN.replace("tmi\n", "tmi\nm,nT\n"),
    "backward, with row numbers": ",dist,b\n0,137.5,4\n1,125,-2000.25\n2,112.5,#N/A\n3,100,1.5\n",
    "XYZ": "/ XYZ EXPORT\n/  Dist  Mag\n/===== ====\nLine 10\n 100 1.5\n 112.5 *\n"
    " 125 -2.00025D3\n137.5 4\n\x1a",
}


def read(tmp_path, content, name="a.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return mp.read(tmp_path / name, **options)


@pytest.mark.parametrize("form", SAVED)
def test_a_profile_reads_as_spreadsheets_save_it(tmp_path, form):
    profile = read(tmp_path, SAVED[form])
    np.testing.assert_array_equal(profile.values, [1.5, np.nan, -2000.25, 4])
    assert (profile.x0, profile.dx, profile.azimuth) == (100, 12.5, None)


def test_uneven_spacing_is_resampled_with_a_warning(tmp_path):
    with pytest.warns(mp.MagpoleWarning, match="uneven, 4 to 16 m; resampled at 10 m"):
        profile = read(tmp_path, "0,0\n10,20\n14,28\n30,60\n40,80\n")
    np.testing.assert_allclose(profile.values, 2 * profile.distance)


def test_map_positions_give_distance_and_azimuth(tmp_path):
    rows = "".join(f"{900000 - 30 * n} {6100000 + 40 * n} {n} {2 * n}\n" for n in range(5))
    text = f"/ X Y alt mag\n/=== === === ===\n//Flight 3 of 9\nLine 10\n{rows}Tie 20\n{rows}"
    with pytest.raises(mp.MagpoleError, match=r"lines \(10, 20\) with flight_line="):
        read(tmp_path, text, "a.xyz")
    profile = read(tmp_path, text, "a.xyz", flight_line=20)
    assert (profile.dx, profile.azimuth, profile.values[-1]) == pytest.approx((50, 323.1301, 8))
    # 4.4° from the central meridian at 35.2° south, map north lies 2.53° west of true north.
    placed = read(tmp_path, text, "a.xyz", flight_line=10, variable="alt", crs=28353)
    assert (placed.azimuth, placed.values[-1]) == pytest.approx((323.13 - 2.53, 4), abs=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("-2000.25", "oops"), "line 4: 'oops' is not a number"),
        (CLEAN.replace("1.5", "oops"), "line 2: 'oops' is not a number"),
        (CLEAN.replace("100", "~100"), "line 2: '~100' is not a number"),
        (CLEAN.replace("1.5", "1,5"), "line 2: 3 values, where others have 2"),
        ("distance,a,b\n0,1,2\n1,1,2\n", "among a, b with variable="),
        ("".join(f"{x + y / 3.7},{y},1\n" for y in range(4) for x in range(4)), "not one line"),
        ("Dear colleague,\nhere is the grid.\n", "neither a grid in a known format nor a profile"),
    ],
)
def test_a_broken_profile_gets_its_line_and_cause(tmp_path, text, cause):
    with pytest.raises(mp.MagpoleError, match=rf"a\.csv: .*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["b.csv", "b.xyz"])
def test_commands_take_and_give_profiles(magpole, name):
    values = np.random.default_rng(0).normal(size=40)
    values[[0, 7]] = np.nan
    profile = mp.Profile(values, -500, 12.5, azimuth=70, title="=1+1")
    mp.write(profile, "a.xyz")
    assert magpole("derivative", "a.xyz", name, "--direction", "east").status == 0
    again, truth = mp.read(name), mp.derivative(profile, "east")
    np.testing.assert_array_equal(again.values, truth.values)
    for part in ("x0", "dx", "azimuth", "unit", "title", "history"):
        assert getattr(again, part) == getattr(truth, part)
    assert "must end in .csv, .xyz" in magpole("derivative", "a.xyz", "b.grd").err


def table():
    rows = pd.DataFrame(
        {
            "x": [5e5, 500100.5, 5e5, 5e5],
            "y": [6e6, 6e6, 6.1e6, 6.2e6],
            "depth": [10.5, 20.5, np.nan, 7.0],
            "line": [4, 4, 2, 2],
            "good": [True, True, False, True],
            "=why": ["=1+1", "a, b\nc", "", "-x"],
        }
    )
    rows.attrs.update(crs="EPSG:28354", history=(Entry("scan", {"step": 5}),))
    return rows


def test_a_table_comes_back_and_its_text_stays_text(magpole):
    mp.write(table(), "a.csv")
    assert Path("a.csv").read_text().count("'=") == 2
    pd.testing.assert_frame_equal(read_table("a.csv"), table(), check_dtype=False)
    mp.write(table(), "a.geojson")
    for name in ("a.csv", "a.geojson"):
        assert "scan(step=5)" in magpole("info", name).out


def test_lines_in_geojson(tmp_path):
    rows = table()
    rows.attrs["lines"] = "line"
    mp.write(rows, tmp_path / "a.geojson")
    first, second = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert (first["properties"]["line"], first["properties"]["depth"]) == (4, 15.5)
    assert second["geometry"]["type"] == "LineString"
    assert [point[0] for point in second["geometry"]["coordinates"]] == pytest.approx([141, 141])


@pytest.mark.parametrize("rows", [0, 5000])
@pytest.mark.parametrize("columns", [slice(None), slice(1), slice(-1)])
def test_a_table_of_numbers_is_written_as_pandas_writes_it(tmp_path, rows, columns):
    random = np.random.default_rng(0)
    numbers = random.normal(size=rows) * 10.0 ** random.integers(-30, 30, rows)
    numbers[::7], numbers[1::7], numbers[2::7] = np.nan, -np.inf, -0.0
    table = pd.DataFrame(
        {
            "nanotesla": numbers,
            "µ, single": numbers.astype(np.float32),
            "flag": numbers > 0,
            "count": random.integers(-(2**62), 2**62, rows),
            "optional": pd.array([None, 1] * (rows // 2), "Int64"),
        }
    ).iloc[::-1, columns]
    mp.write(table, tmp_path / "ours.csv")
    table.to_csv(tmp_path / "theirs.csv", index=False, float_format="%.10g")
    assert (tmp_path / "ours.csv").read_bytes() == (tmp_path / "theirs.csv").read_bytes()
