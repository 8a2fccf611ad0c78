import json
import re
import runpy
import shutil
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import harmonica as hm
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import magpole as mp
from magpole._operations.catalogue import OPERATIONS
from support import ROOT, SAMPLES, nodes, peak_error, real_file

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


@pytest.fixture
def run_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield runpy.run_path(str(DOCS / "examples.py"))["run_examples"]
    pyplot.close("all")


def test_the_readmes_examples_run(run_examples):
    run_examples(ROOT / "README.md")
    assert any(Path().glob("*.png"))


def test_the_page_on_python_runs(run_examples):
    names = run_examples(DOCS / "python.md")
    assert names["middle"].x[[0, -1]].tolist() == [1000, 3000]


def test_the_worked_example_runs_and_finds_what_it_says(run_examples):
    shutil.copy(real_file("lines/osborne-magnetic.csv.xz"), ".")
    strongest = run_examples(DOCS / "worked-example.md")["strongest"]
    assert strongest.verdict == "cannot tell"
    assert strongest.angle_from_field == pytest.approx(35, abs=5)
    good = mp.read("depths.csv").query("quality >= 0.5")
    assert good["depth"].median() == pytest.approx(100, rel=0.2)


def test_the_tutorial_runs_and_finds_what_it_says(run_examples):
    names = run_examples(DOCS / "tutorial.md")
    assert (names["sources"].query("remanent")["y"] > 11_500).sum() == 2
    assert names["good"]["depth"].median() == pytest.approx(100, rel=0.2)
    shown = re.findall(r"\(images/(.*?)\)", (DOCS / "tutorial.md").read_text("utf-8"))
    assert sorted(shown) == sorted(path.name for path in Path().glob("tutorial-*.png"))


def test_the_example_recipe_runs_and_its_outputs_say_what_made_them(run_examples, magpole):
    Path("surveys").mkdir()
    shutil.copy(SAMPLES / "compact_remanent.gxf", "surveys/a.gxf")
    run_examples(DOCS / "recipes.md")
    assert mp.read("maps/a_rtp.grd").history[-1].findings["sources"] == 1
    made_by = {"pole.grd": ["upward_continue(height=50", "pole_dip("], "sources.csv": ["scan("]}
    for name, steps in made_by.items():
        history = json.loads(magpole("info", f"maps/a_{name}", "--json").out)["history"]
        for entry, step in zip(history, steps, strict=True):
            assert entry.startswith(step)
            assert f"magpole {mp.__version__}" in entry


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_page_for_harmonicas_users_is_true(run_examples):
    page = DOCS / "from-harmonica.md"
    names = run_examples(page)
    assert names["rtp"].coords.equals(names["tmi"].coords)
    field, empty = mp.Field(-60, 5), nodes(101, step=40)
    values = mp.forward(empty, [mp.Dipole(100, -200, 400, 1e8)], field).values
    # Harmonica's filters wrap around, so the field is tapered to nothing at the border.
    values *= np.outer(*[np.hanning(101)] * 2)
    grid = xr.DataArray(values, dict.fromkeys(["northing", "easting"], 40.0 * np.arange(101)))
    bare = mp.Prep(detrend="none", pad=0)
    unprepared = SimpleNamespace(**{n: partial(getattr(mp, n), prep=bare) for n in OPERATIONS})
    pairs = re.findall(r"(?m)^\| `(hm\..*?)` \| `(.*?)` \|", page.read_text("utf-8"))
    assert len(pairs) == 9
    for pair in pairs:
        scope = {"hm": hm, "mp": unprepared, "np": np, "grid": grid, "f": field}
        theirs, ours = (eval(code, scope).values[30:-30, 30:-30] for code in pair)
        level = (ours - theirs).mean() if "pole" in pair[0] else 0
        by_differences = "tilt" in pair[0] or "amplitude" in pair[0]
        assert peak_error(ours - level, theirs) < (0.05 if by_differences else 1e-6), pair


def test_the_reference_is_current():
    makers = runpy.run_path(str(DOCS / "make_reference.py"))
    for name in ("reference", "bibliography"):
        text = (DOCS / f"{name}.md").read_text("utf-8")
        assert text == makers[name](), "run python docs/make_reference.py"


def test_the_guide_to_methods_names_only_what_exists():
    settings = {setting.name for entry in OPERATIONS.values() for setting in entry.settings}
    columns = {"uncertainty", "reason", "dip_from", "dip_error"}
    named = set(re.findall(r"`([a-z_]+)[`(=]", (DOCS / "choosing.md").read_text("utf-8")))
    assert named - set(OPERATIONS) - settings == columns


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    text = re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))
    for target in re.findall(r"\]\(([\w./-]+)(?:#[^)]*)?\)", text):
        assert (page.parent / target).exists(), target
