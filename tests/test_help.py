"""The commands' help, their other names, and the results that they print."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from magpole._frontends.cli import OTHER_COMMANDS
from magpole._frontends.cli.help import OTHER_NAMES
from magpole._operations.catalogue import OPERATIONS

COMMANDS = [o.command for o in OPERATIONS.values()] + [c for c in OTHER_COMMANDS if c != "oasis"]
NODES = mp.Grid(np.zeros((64, 64)), 498_400, 6_998_400, 50, 50, crs="EPSG:28354")
BODY = mp.Prism(500_000, 7_000_000, 400, 600, 150, 700, susceptibility=0.02)


@pytest.fixture
def files(magpole):
    field = mp.igrf(NODES, 2000)
    tmi = mp.forward(NODES, BODY, field)
    grids = {"tmi": tmi, "rtp": tmi, "sensor": mp.Grid(**vars(NODES + 500) | {"unit": "m"})}
    for name, grid in (grids | {"bouguer": mp.pseudo_gravity(tmi, field)}).items():
        mp.write(grid, f"{name}.grd")
    x, y = (each[::4].ravel() for each in tmi.coordinates())
    pd.DataFrame({"x": x, "y": y, "tmi": tmi.values[::4].ravel()}).to_csv("lines.csv", index=False)
    line = mp.Profile(np.zeros(400), -4000, 20)
    mp.write(mp.forward(line, mp.Step(100, 400, susceptibility=0.02), field), "line.csv")
    Path("filters.con").write_text("title\n\n\n\n\nCNUP 100\n")
    Path("recipe.toml").write_text(
        'input = "tmi.grd"\n[steps.a]\noperation = "tilt"\noutput = "a.grd"\n'
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_has_an_example_that_runs_and_names_every_value(command, magpole, files):
    text = magpole(command, "--help").out
    assert not re.search(r" N N|FLOAT|`|_output", text)
    words = shlex.split(re.search(r"Example:\n  magpole (.*)", text)[1])
    assert words[0] == command
    run = magpole(*words)
    assert run.status == 0, run.err


def test_the_methods_options_come_before_those_of_the_files(magpole):
    text = magpole("magnetization-direction", "--help").out.partition("Options of the method")[2]
    order = ["--window X Y HALF_WIDTH", "--inclination DEGREES", "--plot", "--crs"]
    assert sorted(order, key=text.index) == order


def test_other_names_lead_to_their_command_with_its_settings(magpole, files):
    for name, words in OTHER_NAMES.items():
        assert f"Usage: magpole {words.split()[0]} " in magpole(name, "--help").out
    assert magpole("2VD", "tmi.grd", "a.grd").status == 0
    assert mp.read("a.grd").unit == "nT/m^2"
    assert "euler stands for source-depths" in magpole("euler", "tmi.grd", "a.csv").err
    assert mp.read("a.csv").attrs["history"][-1].parameters["method"] == "euler"
    assert "did you mean 'worms'" in magpole("wroms").err


def test_results_have_units_and_few_digits(magpole, files):
    out = magpole("magnetization-direction", "tmi.grd", "--date", 2000).out
    assert re.search(r"(?m)^inclination +-5\d\.\d degrees$", out)
    assert re.search(r"(?m)^depth +\d{3}(\.\d)? m$", out)
    assert re.search(r"(?m)^x +(499999|500000)\.\d$", out)
    assert re.search(r"(?m)^moment +\d\.\d\d?e\+0\d A m\^2$", out)
