"""A result of several grids, through the command, recipes, xarray and pictures."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import magpole as mp
from support import nodes

FIELD = mp.Field(-60, 5, 50_000)
OPTIONS = "--inclination", -60, "--declination", 5, "--intensity", 50_000
RECIPE = """\
input = "tmi.grd"
inclination = -60
declination = 5
intensity = 50000

[steps.model]
operation = "invert_magnetization"
output = "k.grd"
declination_output = "d.grd"

[steps.tilt]
operation = "tilt"
input = "model.pole"
output = "tilt.grd"
"""


@pytest.fixture
def grid(magpole):
    body = mp.Prism(0, 0, 900, 900, 200, 900, magnetization=1, direction=mp.Direction(10, 90))
    grid = mp.forward(nodes(40, 48, step=100, rotation=30), body, FIELD)
    mp.write(grid, "tmi.grd")
    return mp.read("tmi.grd")


def assert_holds(path, expected):
    found = mp.read(path)
    np.testing.assert_allclose(found.values, expected.values, rtol=1e-5, atol=1e-6)
    assert (found.unit, found.history[-1].findings) == (expected.unit, expected.findings)


def test_the_command_writes_only_the_grids_that_are_asked_for(magpole, grid):
    model = mp.invert_magnetization(grid, FIELD)
    run = magpole("invert-magnetization", "tmi.grd", "k.grd", "--pole-output", "p.gxf", *OPTIONS)
    assert run.status == 0
    assert "converged True" in run.err
    assert_holds("k.grd", model.susceptibility)
    assert_holds("p.gxf", model.pole)
    asked = "--inclination-output", "i.grd", "--plot", "i.png"
    assert magpole("invert-magnetization", "tmi.grd", *asked, *OPTIONS).status == 0
    assert_holds("i.grd", model.inclination)
    written = {path.name for path in Path().iterdir() if path.suffix != ".xml"}
    assert written - {"tmi.grd"} == {"k.grd", "p.gxf", "i.grd", "i.png"}


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        ((), "give a file for the susceptibility"),
        (("k.grd", "--pole-output", "k.grd"), "would overwrite another output"),
        (("k.grd", "--residual-output", "tmi.grd"), "would overwrite the input"),
        (("k.grd", "--pole-output", "p.doc"), "p.doc"),
    ],
)
def test_bad_outputs_are_refused_before_any_is_written(magpole, grid, outputs, message):
    run = magpole("invert-magnetization", "tmi.grd", *outputs, *OPTIONS)
    assert run.status != 0
    assert message in run.err
    assert not Path("k.grd").exists()


def test_a_recipe_writes_grids_and_passes_one_on(magpole, grid):
    model = mp.invert_magnetization(grid, FIELD)
    Path("a.toml").write_text(RECIPE)
    assert magpole("run", "a.toml").status == 0
    assert_holds("k.grd", model.susceptibility)
    assert_holds("d.grd", model.declination)
    assert_holds("tilt.grd", mp.tilt(model.pole))

    # Another grid under the same name is due again.
    changed = RECIPE.replace("declination_output", "residual_output").replace(".pole", "")
    Path("a.toml").write_text(changed)
    assert magpole("run", "a.toml").status == 0
    assert_holds("d.grd", model.residual)
    assert mp.read("tilt.grd").history[-2].findings["grid"] == "susceptibility"

    Path("a.toml").write_text(RECIPE.replace("model.pole", "model.poles"))
    assert "has no grid 'poles'; did you mean 'pole'?" in magpole("run", "a.toml").err


def test_a_data_array_gives_data_arrays(grid):
    axes = {"y": -100.0 * np.arange(40), "x": 100.0 * np.arange(48)}
    model = mp.invert_magnetization(
        xr.DataArray(grid.values[::-1], axes, ("y", "x")).chunk(), FIELD
    )
    plain = mp.invert_magnetization(mp.Grid(grid.values, dx=100, dy=100), FIELD)
    np.testing.assert_allclose(model.pole.values[::-1], plain.pole.values, atol=1e-3)
    assert model.susceptibility.attrs["units"] == "SI"
    assert mp.plot(model, Figure().subplots()).images


def test_the_arrows_point_along_the_declination_on_a_turned_grid(grid):
    model = mp.invert_magnetization(grid, FIELD)
    (arrows,) = mp.plot(model, Figure().subplots()).collections
    assert (np.median(arrows.U), np.median(arrows.V)) == pytest.approx((1, 0), abs=0.1)
    assert np.abs(arrows.XY).max() < 800
    assert "converged" in model._repr_html_()
