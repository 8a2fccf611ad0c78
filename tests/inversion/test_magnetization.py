"""The vector inversion, against Harmonica's prisms and ground that is no slab."""

import json
from dataclasses import replace
from functools import cache

import harmonica
import numpy as np
import pytest

import magpole as mp
from geology import AMPERES_PER_SI, INTENSITY, covered_belt, intrusive_field, model_scores
from random_bodies import error, unit
from support import coordinates, nodes, real_file, rms_error, value_at, with_values

FIELD = mp.Field(-55, 10, INTENSITY)
DOWN = mp.Direction(90, 0)
REMANENCE = mp.Direction(20, 230)
# West, east, south and north; the strength in A/m; the direction, if it is not the field's.
BLOCKS = [((-1700, -500, -1300, 100), 2.0, REMANENCE), ((500, 1500, 100, 1500), 1.0, None)]


def by_harmonica(grid, field, blocks=BLOCKS, depths=(150, 900)):
    x, y = (each * grid.metres_per_unit for each in coordinates(grid))
    flip = np.array([1, 1, -1])
    prisms = [(*sides, -depths[1], -depths[0]) for sides, _, _ in blocks]
    vectors = [size * unit(own or field) * flip for _, size, own in blocks]
    parts = harmonica.prism_magnetic((x, y, 0 * x), prisms, np.transpose(vectors), field="b")
    return np.tensordot(unit(field) * flip, parts, 1)


def survey(grid, field=FIELD, **model):
    noise = np.random.default_rng(0).normal(0, 1, grid.shape)
    values = by_harmonica(grid, field, **model) + noise
    return with_values(grid, values.astype(grid.values.dtype))


def assert_finds_blocks(model, field=FIELD, blocks=BLOCKS, degrees=4, share=0.15):
    for (west, east, south, north), size, own in blocks:
        place = np.array([west + east, south + north]) / 2 / model.pole.metres_per_unit
        strength, *angles = (
            value_at(grid, *place)
            for grid in (model.susceptibility, model.inclination, model.declination)
        )
        assert strength * AMPERES_PER_SI == pytest.approx(size, rel=share)
        assert error(mp.Direction(*angles), own or field) < degrees


@cache
def plain():
    return mp.invert_magnetization(survey(nodes(112)), FIELD)


def test_strength_direction_and_field_at_the_pole_of_two_blocks():
    model, vertical = plain(), [(sides, size, DOWN) for sides, size, _ in BLOCKS]
    assert_finds_blocks(model)
    assert rms_error(model.pole.values, by_harmonica(model.pole, DOWN, vertical)) < 0.1
    assert value_at(model.susceptibility, 1500, -1500) * AMPERES_PER_SI < 0.02
    assert np.isnan(value_at(model.inclination, 1500, -1500))
    assert np.array_equal(np.isnan(model.inclination.values), np.isnan(model.declination.values))


def test_it_reports_the_depths_the_noise_and_the_misfit():
    model = plain()
    found = json.loads(json.dumps(model.findings, allow_nan=False))
    assert (found["top"], found["base"]) == pytest.approx((150, 900), rel=0.2)
    assert found["noise"] == pytest.approx(1, rel=0.1)
    assert found["misfit"] == pytest.approx(model.residual.values.std(), rel=0.01)
    assert found["misfit"] < 1.5
    assert found["converged"] is True
    assert (model.susceptibility.unit, model.declination.unit) == ("SI", "degrees")
    assert model.pole.history[-1].findings == {"grid": "pole", **found}


@pytest.mark.parametrize("depths", [(100, 350), (300, 1200)])
def test_thin_and_deep_blocks_get_their_own_depths(depths):
    model = mp.invert_magnetization(survey(nodes(112), depths=depths), FIELD)
    assert (model.findings["top"], model.findings["base"]) == pytest.approx(depths, rel=0.35)
    assert_finds_blocks(model, share=0.25)


def test_a_deep_block_beside_a_shallow_one_keeps_its_strength():
    grid, (first, second) = nodes(128), BLOCKS
    deep = by_harmonica(grid, FIELD, [first], (300, 1100))
    shallow = survey(grid, blocks=[second], depths=(100, 900))
    both = with_values(grid, deep + shallow.values)
    free, level = (mp.invert_magnetization(both, FIELD, top) for top in (None, 100))
    assert_finds_blocks(free, degrees=6, share=0.25)
    assert value_at(level.susceptibility, -1100, -600) < value_at(free.susceptibility, -1100, -600)


def test_given_depths_are_used_and_checked():
    grid = survey(nodes(112))
    model = mp.invert_magnetization(grid, FIELD, top=150, base=900)
    assert (model.findings["top"], model.findings["base"]) == (150, 900)
    assert_finds_blocks(model, degrees=2, share=0.05)
    assert mp.invert_magnetization(grid, FIELD, base=700).findings["base"] == 700
    for depths, message in (({"top": 0}, "top must be above 0"), ({"top": 9, "base": 9}, "deeper")):
        with pytest.raises(mp.MagpoleError, match=message):
            mp.invert_magnetization(grid, FIELD, **depths)
    with pytest.warns(mp.MagpoleWarning, match="fits the data poorly"):
        mp.invert_magnetization(grid, FIELD, top=1500, base=3000)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_an_awkward_grid_needs_no_preparation(dtype):
    """Turned, in feet, with unequal cells, nulls, a base level, a regional and rock outside."""
    grid = nodes(110, 130, dtype=dtype, dx=160, dy=200, rotation=35, metres_per_unit=0.3048)
    x, y = (each * 0.3048 for each in coordinates(grid))
    outside = by_harmonica(grid, FIELD, [((3000, 5000, -3500, -1500), 2, None)])
    deep = by_harmonica(grid, FIELD, [((-2000, 4000, 0, 6000), 3, None)], (7000, 12000))
    values = survey(grid).values + outside + deep + 52_000 + x / 40
    holes = (np.hypot(x - 1500, y + 900) < 400) | (y - x + 200 * np.sin(x / 300) > 3200)
    values[holes | (np.random.default_rng(1).random(grid.shape) < 0.03)] = np.nan
    model = mp.invert_magnetization(with_values(grid, values.astype(dtype)), FIELD)
    assert_finds_blocks(model, degrees=6, share=0.2)
    for result in (model.susceptibility, model.pole, model.residual):
        assert result.values.dtype == dtype
        assert np.array_equal(np.isnan(result.values), np.isnan(values))
    assert np.nanmedian(model.pole.values) == pytest.approx(52_000, abs=300)


def test_declinations_are_from_true_north():
    grid = replace(nodes(96), x0=760_000, y0=7_200_000, crs="EPSG:32633")  # 5 degrees apart
    body = mp.Prism(762_400, 7_202_400, 1200, 1200, 150, 900, magnetization=1, direction=REMANENCE)
    model = mp.invert_magnetization(mp.forward(grid, body, FIELD), FIELD)
    assert value_at(model.declination, 762_400, 7_202_400) == pytest.approx(230, abs=1.5)


def test_a_block_at_the_equator_is_solid():
    field = mp.Field(0, 0, INTENSITY)
    assert_finds_blocks(mp.invert_magnetization(survey(nodes(112), field), field), field, degrees=6)


def test_a_body_much_wider_than_it_is_thick_is_not_taken_for_the_regional():
    wide = [((-2200, 2200, -1800, 1800), 1.0, REMANENCE)]
    model = mp.invert_magnetization(survey(nodes(160), blocks=wide, depths=(150, 700)), FIELD)
    assert_finds_blocks(model, blocks=wide, degrees=12, share=0.3)


@pytest.mark.parametrize("level", [0, 2])
def test_noise_alone_gives_a_map_near_zero_and_a_warning(level):
    grid = with_values(nodes(96), 300 + np.random.default_rng(4).normal(0, level, (96, 96)))
    with pytest.warns(mp.MagpoleWarning, match="no anomaly stands above the noise"):
        model = mp.invert_magnetization(grid, FIELD)
    # That of a wide body whose anomaly is twice the noise.
    assert model.susceptibility.values.max() <= 4 * level / INTENSITY
    assert np.isnan(model.inclination.values).all()


@pytest.mark.filterwarnings("ignore::magpole.MagpoleWarning")
@pytest.mark.parametrize("shape", [(4, 4), (5, 60), (33, 7)])
def test_tiny_grids_give_finite_maps(shape):
    model = mp.invert_magnetization(survey(nodes(*shape, step=200)), FIELD)
    assert np.isfinite([model.susceptibility.values, model.pole.values]).all()


@pytest.mark.parametrize(
    ("make", "inclination", "correlation"), [(intrusive_field, 12, 0.87), (covered_belt, -50, 0.75)]
)
def test_ground_that_is_no_slab(make, inclination, correlation):
    field = mp.Field(inclination, -8, INTENSITY)
    ground = make(700, field)
    found = model_scores(ground, mp.invert_magnetization(ground.tmi, field))
    assert found["correlation"] > correlation
    assert found["intrusion strength"] == pytest.approx(1, abs=0.3)
    assert found["intrusion direction"] < 12
    assert found["pole error"] < 0.35


def test_progress_rises_and_can_cancel():
    grid, done = survey(nodes(48, step=100)), []
    mp.invert_magnetization(grid, FIELD, progress=done.append)
    assert done == sorted(done)
    assert (done[0], done[-1], len(done) > 100) == (0, 1, True)

    def cancel(fraction):
        if fraction > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mp.invert_magnetization(grid, FIELD, progress=cancel)


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    grid, results = survey(nodes(90, 600, step=100)), []
    for threads in "13":
        monkeypatch.setenv("MAGPOLE_THREADS", threads)
        results.append(mp.invert_magnetization(grid, FIELD, 150, 900).susceptibility.values)
    np.testing.assert_allclose(*results, atol=1e-5)


def test_black_hills_remanent_bodies_and_granite_are_highs():
    grid = mp.read(real_file("surveys/bhn_tmi_250m.grd"))
    model = mp.invert_magnetization(grid, mp.Field(-66.8, 8.3, 59_370))
    north_west = 894_310, 6_157_080
    background = np.median(model.susceptibility.values)
    for place in (north_west, (903_500, 6_144_800), (908_000, 6_153_300), (898_500, 6_153_000)):
        assert value_at(model.susceptibility, *place) > 4 * background
    angles = (value_at(each, *north_west) for each in (model.inclination, model.declination))
    assert error(mp.Direction(*angles), mp.Direction(8, 232)) < 20
