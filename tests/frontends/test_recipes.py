import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import magpole as mp
from magpole._frontends.cli.files import WRITE_OPTIONS
from magpole._frontends.recipes import runner
from magpole._frontends.recipes.inputs import find_inputs
from magpole._frontends.recipes.recipe import read_recipe
from magpole._operations.catalogue import OPERATIONS
from support import SAMPLES, peak_error

RECIPE = """\
# Cartes d'été
input = "surveys/*.grd"
intensity = 50000
pad = 0.5

[steps.up]
operation = "upward_continue"
height = 100

[steps.k]
operation = "apparent-susceptibility"
input = "up"
output = "maps/{name}_k.grd"

[steps.tilt]
operation = "tilt"
output = "maps/{name}_tilt.gxf"
digits = 6
"""
MAPS = ["a_k.grd", "a_tilt.gxf", "b_k.grd", "b_tilt.gxf"]


def survey(seed):
    return mp.Grid(np.random.default_rng(seed).normal(size=(24, 30)).cumsum(0), dx=50, dy=50)


@pytest.fixture
def run(magpole):
    """Runs a recipe's text in a folder with two surveys."""
    Path("surveys").mkdir()
    mp.write(survey(1), "surveys/a.grd")
    mp.write(survey(2), "surveys/b.grd")

    def run_text(text=RECIPE, *options):
        Path("recipe.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return magpole("run", "recipe.toml", *options)

    return run_text


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def written(result):
    return [name for name in MAPS if name in result.out]


def test_steps_feed_each_other_over_every_grid(run):
    result = run()
    assert (result.status, result.err) == (0, "")
    assert result.out.endswith("2 done, 0 up to date, 0 failed\n")
    prep = mp.Prep(pad=0.5)
    for name in "ab":
        grid = mp.read(f"surveys/{name}.grd")
        up = mp.upward_continue(grid, 100, prep=prep)
        truth = mp.apparent_susceptibility(up, mp.Field(90, 0, 50_000), prep=prep)
        assert peak_error(mp.read(f"maps/{name}_k.grd").values, truth.values) < 1e-6
        tilt = mp.tilt(grid, prep=prep)
        assert 1e-8 < peak_error(mp.read(f"maps/{name}_tilt.gxf").values, tilt.values) < 1e-5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"tilt"', '"tlit"', "line 16, step 'tilt': there is no operation 'tlit'; did you"),
        ("height", "hieght", "line 8, step 'up': upward_continue has no setting 'hieght'; did you"),
        ('input = "up"', 'input = "upp"', "line 12, step 'k': there is no step 'upp'; did you"),
        ('input = "up"', 'input = "tilt"', "line 12, step 'k': a step can use only the steps"),
        ('input = "up"', 'input = "k"', "line 12, step 'k': a step can use only the steps"),
        ('input = "up"', "", "line 6, step 'up': it has no output"),
        ('operation = "tilt"', 'operaton = "tilt"', "line 16, step 'tilt': a step has no key"),
        ("intensity", "intensty", "line 3: a recipe has no key 'intensty'; did you"),
        ("[steps.tilt]", "[step.tilt]", "line 15: a recipe has no key 'step'; did you"),
        ("intensity = 50000", "", "line 10, step 'k': the field is needed"),
        ("height = 100", "", "line 6, step 'up': upward_continue needs a value for height"),
        ("height = 100", "height = -1", "line 8, step 'up': height must be at least 0"),
        ("height = 100", 'height = "__import__(1)"', "line 8, step 'up': height must be a number"),
        ("height = 100", "height = {a = 1}", "line 8, step 'up': height must be a number"),
        ("height = 100", "height = 1,5", "decimals with a point"),
        ("pad = 0.5", "pad = -1", "line 4: pad must be at least 0"),
        ("digits = 6", "digits = 60", "line 18, step 'tilt': digits: 60 is not in the range"),
        ("digits = 6", 'plot = "t.doc"', "line 18, step 'tilt': t.doc: a picture's name must end"),
        ("tilt.gxf", "tilt.doc", "line 17, step 'tilt': {name}_tilt.doc: "),
        ("{name}_k", "{nmae}_k", "line 13, step 'k': output has no placeholder {nmae}; did you"),
        ("{name}_k", "{name.__class__}_k", "no placeholder {name.__class__}"),
        ("{name}_k", "k", "put {name} in its name"),
        ("_k.grd", "_TILT.gxf", "is also written by step 'k'"),
        ("maps/{name}_k", "maps/../surveys/{name}", "would overwrite the input"),
        ("maps/{name}_k", "surveys/b", "would overwrite the input"),
        ("maps/{name}_k", "recipe.toml/{name}", "would overwrite the input"),
        ("surveys/*.grd", "surveys/aa.grd", "matches no file; did you mean 'a.grd'"),
        ("surveys/*.grd", r"surveys\a.grd", "forward slashes"),
        ("surveys/*.grd", r"surveys\b.grd", "line 2: input holds a control character"),
        ('"tilt"', "“tilt”", "straight quotes"),
        ('"tilt"', "tilt", "line 16"),
        (RECIPE, "", "the recipe needs a grid"),
        (RECIPE, 'input = "surveys/a.grd"\n[[steps]]', "line 2: the recipe needs steps"),
    ],
)  # fmt: skip
def test_a_faulty_recipe_gets_one_line_with_its_place_before_any_work(run, old, new, message):
    Path("recipe.toml").write_bytes(text := RECIPE.replace(old, new).encode())
    before = contents()
    result = run(text)
    assert result.status == 1
    assert result.err.startswith("magpole: error: recipe.toml")
    assert result.err.count("\n") == 1
    assert message in result.err
    assert contents() == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_not_overwritten_through_a_link(run, link):
    Path("maps").mkdir()
    link(Path("surveys/b.grd").resolve(), "maps/a_k.grd")
    assert "would overwrite the input" in run().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_it_reads_as_windows_editors_save_it(run, encoding):
    Path("surveys/b.grd").rename("surveys/b.GRD")
    text = RECIPE.replace('"maps/{name}_k.grd"', r"'été\{name}_k.grd'").replace("\n", "\r\n")
    assert run(text.encode(encoding)).status == 0
    assert sorted(path.name for path in Path("été").glob("*.grd")) == ["a_k.grd", "b_k.grd"]


def test_names_start_from_the_recipes_folder(run, magpole, monkeypatch):
    run(RECIPE.replace("{name}_k", "{folder}/{name}_k"), "--check")
    monkeypatch.chdir("surveys")
    assert magpole("run", "../recipe.toml").status == 0
    assert Path("../maps/surveys/a_k.grd").is_file()


def test_one_bad_grid_does_not_stop_the_rest(run):
    Path("surveys/a2.grd").write_bytes(Path("surveys/a.grd").read_bytes()[:700])
    mp.write(mp.Grid(np.ones((2, 2))), "surveys/a3.grd")
    result = run()
    assert result.status == 1
    assert written(result) == MAPS
    bad = Path("surveys/a2.grd"), Path("surveys/a3.grd")
    assert result.out.endswith("2 done, 0 up to date, 2 failed: {}, {}\n".format(*bad))
    assert f"{bad[1]}: step 'up': too small to filter" in result.err
    assert "step 'k'" not in result.err


def test_a_rerun_makes_only_what_is_out_of_date(run):
    assert written(run(RECIPE, "--check")) == MAPS
    assert not Path("maps").exists()
    run()
    os.utime("surveys/a.grd", (0, 0))
    assert run(RECIPE + "# a comment").out.endswith("0 done, 2 up to date, 0 failed\n")
    assert written(run(RECIPE.replace("= 100", "= 200"))) == ["a_k.grd", "b_k.grd"]
    assert written(run()) == ["a_k.grd", "b_k.grd"]
    mp.write(survey(3), "surveys/b.grd")
    assert written(run()) == ["b_k.grd", "b_tilt.gxf"]
    Path("maps/a_k.grd").unlink()
    Path("maps/b_tilt.gxf").write_text("damaged")
    assert written(run()) == ["a_k.grd", "b_tilt.gxf"]
    assert written(run(RECIPE, "--force")) == MAPS


@pytest.mark.parametrize("moment", ["during", "after"])
def test_a_rerun_after_a_kill_does_the_rest(run, moment):
    text = RECIPE.replace("maps/", "surveys/")
    run(text, "--check")
    code = f"""
import os
from magpole._frontends import cli
from magpole._frontends.recipes import runner
write = runner.write
def write_or_die(grid, path, **options):
    if path.name == "b_k.grd" and {moment == "during"}:
        type(path).replace = lambda *_: os._exit(9)
    write(grid, path, **options)
    if path.name == "b_k.grd":
        os._exit(9)
runner.write = write_or_die
cli.run(["run", "recipe.toml"])
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 9
    result = run(text)
    assert written(result) == ["b_k.grd", "b_tilt.gxf"]
    assert result.out.endswith("1 done, 1 up to date, 0 failed\n")
    assert not list(Path().rglob(".magpole-*"))


def test_a_users_grid_with_an_outputs_name_is_kept(run):
    text = RECIPE.replace("maps/", "surveys/")
    run(text)
    mp.write(survey(3), "surveys/a_k.grd")
    assert "would overwrite the input" in run(text).err


def test_the_work_and_its_outcome_can_be_sent_to_other_processes(run):
    run(RECIPE.replace("50000", "5"), "--check")
    recipe = read_recipe(Path("recipe.toml"))

    def by_post(work, sources):
        for source in sources:
            yield pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))(source)))

    outcomes = list(runner.run_recipe(recipe, find_inputs(recipe), by_post))
    assert [path.name for outcome in outcomes for path in outcome.written] == MAPS
    assert all("is it in nT?" in outcome.warnings[0] for outcome in outcomes)


def test_a_date_a_record_and_a_table_from_a_file(run, magpole):
    sample = mp.read(SAMPLES / "compact_remanent.gxf")
    mp.write(replace(sample, x0=500_000, y0=6_400_000), "tmi.grd")
    Path("known.csv").write_text("x,y,inclination,declination\n502050,6401950,20,230\n")
    text = """
input = "tmi.grd"
crs = "EPSG:28353"
date = 2000-06-01
steps.one = { operation = "magnetization_direction", output = "one.json" }
steps.rtp = { operation = "reduce_to_pole", magnetization = "known.csv", output = "rtp.grd" }
"""
    assert run(text).status == 0
    assert "date=2000-06-01" in magpole("info", "one.json").out
    assert mp.read("rtp.grd").history[-1].findings["sources"] == 1
    Path("known.csv").write_text("x,y,inclination,declination\n502050,6401950,25,230\n")
    assert "tmi.grd -> rtp.grd\n" in run(text).out
    for old, new, message in [
        ("EPSG", "ESPG", "line 3: 'ESPG:28353' is not a coordinate system"),
        ("2000-06-01", "1066", "the IGRF runs from"),
        ("known.csv", "known.txt", "step 'rtp': known.txt: no such file"),
        ('"known.csv"', '"one"', "line 6, step 'rtp': a table is needed"),
        ("one.json", "known.csv", "must end in .json"),
    ]:
        assert message in run(text.replace(old, new)).err


def test_no_setting_has_the_name_of_a_steps_own_key():
    keys = {"operation", "input", "output", "plot", *(option.name for option in WRITE_OPTIONS)}
    for operation in OPERATIONS.values():
        assert not keys & {setting.name for setting in operation.settings}, operation.name
