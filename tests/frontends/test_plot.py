import base64
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import magpole as mp
from magpole._frontends.plots.saving import drawing_module
from magpole._operations.catalogue import OPERATIONS
from support import SAMPLES, coordinates, nodes, with_values


def test_a_grid_is_drawn_on_the_callers_axes_with_the_callers_scale():
    grid = nodes(40, 60)
    x, y = coordinates(grid)
    canvas = FigureCanvasAgg(Figure())
    other, axes = canvas.figure.subplots(1, 2)
    steps = with_values(grid, 25.0 * (x > 0) + 50.0 * (y > 0))
    assert mp.plot(steps, axes, cmap="gray", vmin=0, vmax=100) is axes
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    for position, value in {(-600, -500): 0, (600, -500): 25, (-600, 500): 50}.items():
        column, row = axes.transData.transform(position).astype(int)
        assert pixels[row, column, 0] == pytest.approx(2.55 * value, abs=2)
    assert not other.has_data()
    assert canvas.figure.axes[-1].get_ylabel() == "nT"


def test_a_profile_is_a_line():
    axes = mp.plot(mp.Profile([1, 3, 2], x0=10, dx=5), Figure().subplots())
    assert axes.lines[0].get_xydata().tolist() == [[10, 1], [15, 3], [20, 2]]


@pytest.mark.parametrize(
    ("result", "options", "cause"),
    [
        (np.ones((3, 3)), {}, "this ndarray has no record"),
        (pd.DataFrame({"x": [1]}), {}, "this DataFrame has no record"),
        (nodes(4), {"ax": [1, 2]}, "ax must be one matplotlib Axes"),
        (nodes(4), {"cmap": "virdis"}, "did you mean 'viridis'"),
        (nodes(4), {"vmin": 2, "vmax": 1}, "vmax must be above 2"),
    ],
)
def test_what_cannot_be_drawn_is_refused(result, options, cause):
    with pytest.raises(mp.MagpoleError, match=cause):
        mp.plot(result, **options)


def test_a_notebook_shows_a_picture_the_facts_and_the_history():
    grid = mp.upward_continue(mp.read(SAMPLES / "compact_remanent.gxf"), 100)
    html = replace(grid, title="<b>$x$</b>")._repr_html_()
    assert "&lt;b&gt;$x$&lt;/b&gt;" in html
    assert "101 rows by 101 columns" in html
    assert "upward_continue(height=100" in html
    picture = Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]+)', html)[1])))
    assert len(picture.getcolors(1 << 20)) > 256


@pytest.mark.parametrize("data", [mp.Grid([[np.nan] * 2] * 2), mp.Grid([[1]]), mp.Profile([1, 2])])
def test_a_notebook_shows_the_smallest_data(data):
    assert "<img" in data._repr_html_()


def test_a_notebook_shows_a_streamed_grid(tmp_path):
    mp.write(mp.Grid(np.arange(90_000.0).reshape(300, 300)), tmp_path / "a.grd")
    with mp.streaming(memory="1MB", scratch=tmp_path):
        grid = mp.read(tmp_path / "a.grd")
        assert not isinstance(grid.values, np.ndarray)
        assert "0 to 89999 nT" in grid._repr_html_()


def test_a_saved_picture_records_what_made_it(magpole):
    magpole("tilt", SAMPLES / "compact_remanent.gxf", "t.grd", "--plot", "t.png")
    with Image.open("t.png") as picture:
        assert re.match(rf"tilt\(order=1.*magpole {mp.__version__}", picture.info["Description"])


@pytest.mark.parametrize("name", [n for n, entry in OPERATIONS.items() if entry.returns != "grid"])
def test_every_table_and_record_has_a_picture(name):
    module = drawing_module(name)
    assert callable(module.draw)
    assert callable(module.compose)


def test_a_table_goes_over_its_grid_and_a_record_shows_in_a_notebook():
    grid, field = mp.read(SAMPLES / "compact_remanent.gxf"), mp.Field(-60, 5)
    axes = mp.plot(grid, Figure().subplots())
    limits = axes.axis()
    mp.plot(mp.scan(grid, field), axes)
    assert axes.lines[0].get_xydata()[0] == pytest.approx((2050, 1950), abs=20)
    assert axes.axis() == limits
    html = mp.magnetization_direction(grid, field)._repr_html_()
    shown = re.search(r"<th>declination</th><td[^>]*>([\d.]+)", html)[1]
    assert float(shown) == pytest.approx(230, abs=2)


def test_a_data_array_is_drawn_north_up_whichever_way_it_runs():
    array = xr.DataArray([[1.0, 1], [0, 0]], {"y": [500.0, 0], "x": [0.0, 500]})
    image = mp.plot(array, Figure().subplots()).images[0]
    assert image.origin == "lower"
    assert image.get_array()[1, 0, 1] > image.get_array()[0, 0, 1]


@pytest.mark.parametrize("operation", ["edge_dips", "scan"])
def test_labels_hide_neither_symbols_nor_each_other_and_return_with_a_zoom(operation):
    random = np.random.default_rng(0)
    x, y, angle, azimuth = random.uniform(0, [1000, 1000, 90, 360], (40, 4)).T
    table = pd.DataFrame({"x": x, "y": y, "inclination": angle, "declination": azimuth})
    table = table.assign(dip=angle, dip_error=20.0, dip_direction=azimuth, remanent=True)
    canvas = FigureCanvasAgg(Figure())
    drawing_module(operation).draw(axes := canvas.figure.subplots(), table)
    axes.texts[0].remove()
    counts = []
    for reach in (3000, 600):
        axes.set(xlim=(500 - reach, 500 + reach), ylim=(500 - reach, 500 + reach))
        canvas.draw()
        boxes = [text.get_window_extent() for text in axes.texts if text.get_visible()]
        symbols = axes.transData.transform(table[["x", "y"]])
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
        assert not any(box.padded(3).count_contains(symbols) for box in boxes)
        counts.append(len(boxes))
    assert 0 < counts[0] < 30 < counts[1]
