"""The menu, and each of its items run from the installed script."""

import json
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import magpole as mp
from magpole._frontends.oasis import menu
from magpole._frontends.report import write_report
from magpole._operations.catalogue import OPERATIONS
from oasis.stand_in.data import Database
from oasis.survey import CONTROL_FILE, DATE, MGA_54, assert_holds, contact, contents, save, survey
from support import ROOT, with_values

SCRIPTS = ROOT / "gx_scripts"
ITEMS = [name for name, operation in OPERATIONS.items() if mp.Grid in operation.accepts]
# A value for each setting that has no default. A choice needs none: it takes its first.
REQUIRED = {
    "height": 100,
    "depth": 50,
    "thickness": 1000,
    "wavelength": 800,
    "shortest": 400,
    "longest": 1500,
    "strike": 30,
    "target": "-45 10",
    "date": DATE,
    "control": "filter.con",
    "heights": "heights.grd",
    "line_direction": 65,
    "line_spacing": 200,
    "line": " ".join(map(str, (*survey().position(42, 1), *survey().position(42, 70)))),
}
# Settings with a default of which the operation still wants one.
WANTED = {
    ("band_filter", "shortest"),
    ("profile_dip", "line"),
    ("decorrugate", "line_direction"),
    ("decorrugate", "line_spacing"),
}


def test_the_committed_menu_is_that_of_the_catalogue():
    committed = {path.name: path.read_bytes() for path in SCRIPTS.iterdir() if path.is_file()}
    assert committed == menu.generated_files(), f"run: python -m {menu.__name__}"


def test_the_menu_is_ascii_with_crlf_and_has_a_script_for_every_operation():
    text = (SCRIPTS / "magpole.omn").read_bytes().decode("ascii")
    grammar = r'|/ .*|SEPARATOR|(SUB)?MENU "[^"]+"|ITEM "[^"]+" ,\w+\.py'
    assert all(re.fullmatch(grammar, line) for line in text.split("\r\n"))
    assert re.findall(r'SUBMENU "(.+)"', text) == re.findall(r'\nMENU "magpole/(.+)"', text)
    labels, scripts = zip(*re.findall(r'ITEM "(.+)" ,(\S+)', text), strict=True)
    assert sorted(scripts) == sorted(
        f"magpole_{item}.py" for item in [*ITEMS, "grid_survey", "report", "about"]
    )
    assert len(set(labels)) == len(labels)
    assert all((SCRIPTS / script).is_file() for script in scripts)


def test_no_two_settings_share_a_parameter(geosoft):
    from magpole._frontends.oasis.questions import FIELD_NAMES, parameter_name

    names = [
        parameter_name(item, name)
        for item in ITEMS
        for name in ["input", "output", "plot", *(s.name for s in OPERATIONS[item].settings)]
        if name not in FIELD_NAMES
    ]
    assert len(set(names)) == len(names)


def required_for(operation):
    return {
        setting.name: setting.choices[0] if setting.choices else REQUIRED[setting.name]
        for setting in operation.own_settings
        if setting.required or (operation.name, setting.name) in WANTED
    }


def assert_is_result(path, expected, returns):
    if returns == "grid":
        assert_holds(path, expected)
    elif returns == "grids":
        assert_holds(path, next(iter(vars(expected).values())))
    elif returns == "record":
        stored = json.loads(path.read_text(encoding="utf-8"))
        for name, value in expected.summary().items():
            if isinstance(value, float) and np.isfinite(value):
                assert stored[name] == pytest.approx(value, rel=1e-4), name
        assert set(stored) == {*expected.summary(), "history"}
    else:
        database = Database.load(path)
        assert len(expected) > 0
        assert list(database.columns()) == list(expected)
        for name, values in database.columns().items():
            if values.dtype == object:
                assert list(values) == list(expected[name].fillna(""))
            else:
                stored = np.where(values == -1e32, np.nan, values)
                np.testing.assert_allclose(stored, expected[name].astype(float), rtol=1e-6)
        if "x" in expected:
            assert (database.axes, database.system) == ({0: "x", 1: "y"}, MGA_54)


@pytest.mark.filterwarnings("ignore::magpole.MagpoleWarning")
@pytest.mark.parametrize("item", ITEMS)
def test_an_item_gives_the_result_of_plain_python_by_hand_and_from_its_recording(
    oasis, item, monkeypatch
):
    grid = contact() if item in ("profile_dip", "edge_dips") else survey()
    save(grid, oasis.project / "tmi.grd")
    (oasis.project / "filter.con").write_text(CONTROL_FILE)
    heights = with_values(grid, 300 + np.indices(grid.shape, np.float32)[1])
    save(heights, oasis.project / "heights.grd")
    operation, given = OPERATIONS[item], required_for(OPERATIONS[item])
    field = {"field": mp.igrf(survey(), DATE)} if operation.field_parts else {}
    with monkeypatch.context() as patch:
        patch.chdir(oasis.project)
        grids = {"heights": heights} if item == "drape_to_level" else {}
        expected = getattr(mp, item)(grid, **operation.parse(given) | grids, **field)
    kind = "grid" if operation.writes_grids else operation.returns
    suffix = {"grid": ".grd", "table": ".gdb", "record": ".json"}[kind]
    output = oasis.project / f"tmi_{item}{suffix}"

    # Accepting every option as offered shows that each default survives its dialog.
    replies = {"date": DATE, "more_options": "yes", **given}
    assert oasis.run(item, **replies) == "done", oasis.messages
    assert_is_result(output, expected, operation.returns)
    in_project = {"grid": {f"{output}(GRD)": "Grid"}, "table": {str(output): "Database"}}
    assert oasis.documents == in_project.get(kind, {})

    output.unlink()
    oasis.parameters.clear()
    assert oasis.replay(item, oasis.recorded) == "done", oasis.messages
    assert_is_result(output, expected, operation.returns)

    before = contents(oasis.project)
    oasis.stop_when = lambda: len(oasis.percents) > 1
    assert oasis.replay(item, {}) == "cancelled"
    assert contents(oasis.project) == before


def test_the_inversion_writes_each_grid_that_is_named(oasis):
    item, model = "invert_magnetization", mp.invert_magnetization(survey(), mp.igrf(survey(), DATE))
    assert oasis.run(item, date=DATE, more_options="yes", pole_output="pole") == "done"
    assert_holds(oasis.project / "pole.grd", model.pole)
    assert len(oasis.documents) == 2

    before = contents(oasis.project)
    clash = {"INVERT_MAGNETIZATION_POLE_OUTPUT": "tmi.grd"}
    assert oasis.replay(item, clash) == "aborted"
    assert "would overwrite the input" in str(oasis.messages)
    assert contents(oasis.project).items() > before.items()  # and the log


def test_the_report_is_that_of_plain_python_by_hand_and_from_its_recording(oasis, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mp.MagpoleWarning)
        findings = write_report(survey(), tmp_path / "plain.html", {"date": DATE}, name="tmi.grd")
    page = oasis.project / "tmi_report.html"
    assert oasis.run("report", date=DATE) == "done"
    assert findings and all(finding in oasis.messages[0] for finding in findings)
    by_hand = page.read_bytes()
    assert by_hand == (tmp_path / "plain.html").read_bytes()

    page.unlink()
    oasis.parameters.clear()
    recorded, oasis.stop_when = oasis.recorded, lambda: len(oasis.percents) > 3
    assert oasis.replay("report", recorded) == "cancelled"
    assert not page.exists()
    oasis.stop_when = lambda: False
    assert oasis.replay("report", recorded) == "done"
    assert page.read_bytes() == by_hand


def test_an_edited_scan_is_taken_back_as_the_magnetization(oasis):
    oasis.run("scan", date=DATE, output_file="sources")
    database = Database.load(oasis.project / "sources.gdb")
    database.columns()["declination"][:] = 200
    database.save()
    ending = oasis.run("reduce_to_pole", magnetization="sources.gdb", output_grid="rtp")
    assert ending == "done", oasis.messages
    field = mp.igrf(survey(), DATE)
    sources = mp.scan(survey(), field).assign(declination=200)
    assert_holds(oasis.project / "rtp.grd", mp.reduce_to_pole(survey(), field, sources))


def test_a_table_can_be_a_csv_file_with_a_picture(oasis):
    (oasis.project / "rings.png").touch()
    replies = {"more_options": "yes", "plot": "yes", "replace": "yes"}
    assert oasis.run("power_spectrum", output_file="rings.csv", **replies) == "done"
    assert "rings.png?" in oasis.prompts[-1].text
    assert (oasis.project / "rings.png").read_bytes().startswith(b"\x89PNG")
    np.testing.assert_allclose(
        pd.read_csv(oasis.project / "rings.csv"), mp.power_spectrum(survey())
    )
    assert not oasis.documents


def test_about_names_the_interpreter_and_the_versions(oasis):
    assert oasis.run("about") == "done"
    (message,) = oasis.messages
    for line in (sys.prefix, f"numpy: {np.__version__}", "geosoft: 20", "compiled core: loads"):
        assert line in message
    assert oasis.replay("about", {}) == "done"
    assert "compiled core: loads" in (oasis.project / "magpole.log").read_text(encoding="utf-8")


def test_about_says_which_python_lacks_magpole(oasis, monkeypatch):
    monkeypatch.setitem(sys.modules, "magpole._frontends.oasis", None)
    with pytest.raises(RuntimeError, match=f"does not load in Python .*{re.escape(sys.prefix)}"):
        oasis.run("about")


@pytest.mark.parametrize(
    "how",
    [[], ["-c", "import runpy, sys; runpy.run_path(sys.argv[1])['rungx']()"]],
    ids=["as a program", "through rungx"],
)
def test_a_script_outside_oasis_says_what_it_needs(how):
    command = [sys.executable, *how, SCRIPTS / "magpole_pole_dip.py"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 1
    assert len(run.stderr.splitlines()) == 1
    assert "Oasis montaj" in run.stderr and "python -m magpole oasis install" in run.stderr
