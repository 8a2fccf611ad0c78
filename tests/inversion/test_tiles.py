import numpy as np
import pytest

import magpole as mp
from magpole._methods.inversion import tiles
from magpole._model.blockwise.engine import BlockArray
from support import coordinates, nodes, rms_error, with_values

FIELD = mp.Field(-50, 10, 50_000)
# The first is wider than a tile.
BODIES = [
    mp.Prism(0, 0, 12_000, 5000, 200, 700, 15, magnetization=0.8),
    mp.Prism(-7500, 2500, 1500, 2000, 200, 700, magnetization=2, direction=mp.Direction(30, 200)),
    mp.Prism(7800, -3000, 1200, 1800, 200, 700, magnetization=1.5),
]


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(tiles, "SMALLEST_TILE", 100)
    grid = nodes(120, 220, step=100, dtype=np.float32)
    x, y = coordinates(grid)
    values = mp.forward(grid, BODIES, FIELD).values + 50_000 + x / 100
    values += np.random.default_rng(0).normal(0, 1, grid.shape)
    values[(x > 3000) & (y > 3500)] = np.nan
    mp.write(with_values(grid, values.astype(np.float32)), tmp_path / "tmi.grd")
    return tmp_path / "tmi.grd"


def test_tiles_give_the_map_of_the_whole_grid_with_no_seam(source, tmp_path):
    whole = mp.invert_magnetization(mp.read(source), FIELD)
    with mp.streaming("1MB", scratch=tmp_path):
        model = mp.invert_magnetization(mp.read(source), FIELD)
        assert isinstance(model.pole.values, BlockArray)
        strength, pole = model.susceptibility.values[:], model.pole.values[:]
    assert np.array_equal(np.isnan(strength), np.isnan(whole.pole.values))
    assert rms_error(strength, whole.susceptibility.values) < 0.15
    assert rms_error(pole, whole.pole.values) < 0.15
    # Inside the wide body, where tiles meet, the map has the true strength and no new step.
    inside, alone = (k[52:68, 65:155] * 39.8 for k in (strength, whole.susceptibility.values))
    assert inside.mean() == pytest.approx(0.8, rel=0.2)
    assert np.abs(np.gradient(inside)).max() < 1.5 * np.abs(np.gradient(alone)).max()
    assert model.findings["misfit"] < 1.5 * whole.findings["misfit"]
    assert list(tmp_path.glob("magpole-*")) == []


def test_a_grid_that_fits_the_limit_is_tiled_if_its_inversion_does_not(source, tmp_path):
    field, done = mp.Field(5, 0), []
    grid = mp.forward(mp.read(source), BODIES[::2], field)
    with mp.streaming("12MB", scratch=tmp_path):
        assert mp.reduce_to_pole(grid, field).findings["method"] == "wiener"
        result = mp.reduce_to_pole(grid, field, method="inversion", progress=done.append)
    assert len(done) < 50  # one call for each tile, and not for each step
    truth = mp.forward(grid, BODIES[::2], mp.Field(90, 0)).values
    assert np.nanstd(result.values - truth) < 0.2 * np.nanstd(truth)


def test_a_tile_with_a_few_stray_nodes_keeps_them(source, tmp_path):
    values = mp.read(source).values.copy()
    values[:, 120:] = np.nan
    values[100, 215] = 50_000
    with mp.streaming("1MB", scratch=tmp_path):
        model = mp.invert_magnetization(with_values(mp.read(source), values), FIELD, 200, 700)
    assert np.array_equal(np.isnan(model.pole.values), np.isnan(values))
