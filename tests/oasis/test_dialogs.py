"""What the plugin asks, remembers and says, and how it stops."""

import threading

import pytest

import magpole as mp
from magpole._operations.catalogue import OPERATIONS
from oasis.stand_in.data import System
from oasis.stand_in.session import CANCEL
from oasis.survey import CONTROL_FILE, DATE, assert_holds, contents, save, survey


def test_it_asks_only_for_what_the_operation_needs(oasis):
    oasis.run("apparent_susceptibility", date=DATE)
    assert oasis.topics == ["input grid", "date", "more options", "output grid"]
    assert oasis.offered("input grid") == oasis.current_grid
    assert f"{mp.igrf(survey(), DATE).intensity:.0f}" in oasis.prompts[2].text

    oasis.run("apparent_susceptibility", date="", intensity=50000, output_grid="k")
    assert oasis.topics == ["input grid", "date", "intensity", "more options", "output grid"]
    expected = mp.apparent_susceptibility(survey(), mp.Field(90, 0, 50000))
    assert_holds(oasis.project / "k.grd", expected)


def test_no_date_is_asked_for_without_a_coordinate_system(oasis):
    oasis.run("apparent_susceptibility", date=DATE)
    oasis.current_grid = save(survey(), oasis.project / "local.grd", System())
    assert oasis.run("apparent_susceptibility", intensity=50000) == "done"
    assert "date" not in oasis.topics
    assert oasis.recorded["DATE"] == ""


def test_answers_are_remembered_and_options_that_still_apply_are_shown(oasis):
    oasis.run("upward_continue", height=250, more_options="yes", pad=0.5, output_grid="up é")
    assert oasis.run("upward_continue", replace="yes") == "done"
    assert oasis.offered("height") == "250"
    assert "pad: 0.5" in oasis.prompts[2].text
    expected = mp.upward_continue(survey(), 250, prep=mp.Prep(pad=0.5))
    assert_holds(oasis.project / "up é.grd", expected)

    oasis.run("pole_dip")
    assert_holds(oasis.project / "tmi_pole_dip.grd", mp.pole_dip(survey()))


def test_a_bad_answer_is_explained_and_asked_for_again(oasis):
    replies = {"date": ["last year", "1492", ""], "intensity": ["", "lots", "-5", "50000"]}
    assert oasis.run("apparent_susceptibility", **replies) == "done"
    assert len(oasis.messages) == 5
    assert "intensity must be a number, not 'lots'" in oasis.messages[3]


def test_help_that_is_too_long_for_a_prompt_is_given_on_request(oasis):
    assert oasis.run("reduce_to_pole", date=DATE, method=["?", "plain"]) == "done"
    assert max(len(prompt.text) for prompt in oasis.prompts if prompt.kind != "question") <= 90
    helps = {setting.name: setting.help for setting in OPERATIONS["reduce_to_pole"].settings}
    assert oasis.messages[0] == helps["method"]


def test_a_field_that_an_operation_can_do_without_may_be_left_blank(oasis):
    assert oasis.run("source_depths") == "done"
    assert "inclination" in oasis.topics and "declination" not in oasis.topics
    assert oasis.run("source_depths", inclination=-60, declination=["", 5], replace="yes") == "done"
    assert oasis.lineage["parameters"]["declination"] == "5.0"


@pytest.mark.parametrize(
    ("item", "given", "kinds"),
    [
        ("apparent_susceptibility", {"intensity": 50000}, {"text", "list"}),
        ("power_spectrum", {}, {"new file"}),
        ("magmap", {"control": "filter.con"}, {"old file"}),
    ],
)
def test_cancel_at_any_prompt_changes_nothing(oasis, item, given, kinds):
    (oasis.project / "filter.con").write_text(CONTROL_FILE)
    replies = {"more_options": "yes", "replace": "yes", **given}
    oasis.run(item, **replies)
    assert oasis.run(item, **replies) == "done"
    assert {prompt.kind for prompt in oasis.prompts} >= {"grid", "question", *kinds}
    assert oasis.topics[-1] == "replace"
    before = contents(oasis.project)
    for number in range(len(oasis.prompts)):
        oasis.cancel_at = number
        assert oasis.run(item, **replies) == "cancelled"
        assert len(oasis.prompts) == number + 1
        assert (oasis.messages, oasis.recorded, oasis.percents) == ([], {}, [])
        assert contents(oasis.project) == before


@pytest.mark.parametrize("over_an_old_one", [False, True])
def test_stop_at_any_moment_leaves_no_half_written_output(oasis, monkeypatch, over_an_old_one):
    monkeypatch.setattr("magpole._frontends.oasis.documents.ROWS_AT_ONCE", 30)
    oasis.run("pole_dip", output_grid="out" if over_an_old_one else "other")
    percents, before, documents = oasis.percents, contents(oasis.project), dict(oasis.documents)
    assert percents == sorted(percents) and (percents[0], percents[-1]) == (0, 100)
    assert any(90 < percent < 100 for percent in percents)
    for moment in range(len(percents)):
        oasis.stop_when = lambda moment=moment: len(oasis.percents) > moment
        assert oasis.run("pole_dip", threshold=0.1, output_grid="out", replace="yes") == "cancelled"
        assert contents(oasis.project) == before
        assert (oasis.documents, oasis.messages, oasis.lineage) == (documents, [], {})


def test_progress_from_a_worker_thread_does_not_reach_oasis(oasis):
    from magpole._frontends.oasis import host

    oasis.percents = []
    with host.progress_bar("work") as progress:
        worker = threading.Thread(target=progress, args=[0.2])
        worker.start()
        worker.join()
        progress(0.5)
    assert oasis.percents == [50]


def test_it_asks_before_it_overwrites_and_never_overwrites_the_input(oasis):
    oasis.run("tilt", output_grid="old")
    before = contents(oasis.project)
    names = ["old.grd(GRD)", oasis.current_grid, "tmi", "absent/new", "new"]
    assert oasis.run("pole_dip", output_grid=names, replace="no") == "done"
    assert oasis.topics.count("replace") == 1
    assert ["overwrite the input" in message for message in oasis.messages] == [True, True, False]
    assert before.items() < contents(oasis.project).items()


def test_a_file_in_use_is_left_whole(oasis, monkeypatch):
    oasis.run("pole_dip")
    before, rename = contents(oasis.project), type(oasis.project).rename

    def locked(path, target):
        if path.suffix == ".gi":
            raise PermissionError(13, "in use by another process")
        return rename(path, target)

    monkeypatch.setattr(type(oasis.project), "rename", locked)
    assert oasis.run("pole_dip", replace="yes") == "cancelled"
    assert "is in use" in oasis.messages[0]
    assert contents(oasis.project) == before and len(oasis.documents) == 1


def test_with_no_current_grid_it_offers_the_last_one_or_none(oasis):
    name, oasis.current_grid = oasis.current_grid, ""
    assert oasis.run("pole_dip", input_grid=CANCEL) == "cancelled"
    assert oasis.offered("input grid") == ""
    assert oasis.run("pole_dip") == "cancelled"
    assert oasis.messages == ["Error: no file was named"]
    assert oasis.run("pole_dip", input_grid="tmi.grd") == "done"
    oasis.run("pole_dip", input_grid=CANCEL)
    assert oasis.offered("input grid") == name


def test_errors_and_warnings_are_messages(oasis):
    assert oasis.run("pole_dip", threshold=[-1, CANCEL]) == "cancelled"
    assert oasis.messages == ["Error: threshold must be at least 0, not -1"]
    assert (
        oasis.run("downward_continue", depth=100, wavelength=1, more_options="yes") == "cancelled"
    )
    assert "tmi.grd: wavelength must be above" in oasis.messages[0]
    assert oasis.run("apparent_susceptibility", intensity=0.5) == "done"
    assert oasis.messages == ["Warning: an intensity of 0.5 nT is not the Earth's; is it in nT?"]


def test_lineage_holds_the_source_and_every_setting(oasis, geosoft):
    oasis.run("upward_continue", height=250)
    assert oasis.lineage["name"] == "magpole.upward_continue"
    assert oasis.lineage["source"] == (geosoft.gxapi.SYS_LINEAGE_SOURCE_GRID, oasis.current_grid)
    wanted = {"version": mp.__version__, "height": "250.0", "detrend": "plane", "pad": "0.25"}
    assert wanted.items() <= oasis.lineage["parameters"].items()


SCRIPT = {
    "APPARENT_SUSCEPTIBILITY_INPUT": "tmi.grd",
    "APPARENT_SUSCEPTIBILITY_OUTPUT": "k.grd",
    "INTENSITY": "5000",
}


def test_a_script_runs_without_a_project_and_logs_its_warnings(oasis):
    oasis.command_line = True
    assert oasis.replay("apparent_susceptibility", SCRIPT) == "done"
    assert oasis.replay("apparent_susceptibility", {"INTENSITY": "50000"}) == "done"
    expected = mp.apparent_susceptibility(survey(), mp.Field(90, 0, 50000))
    assert_holds(oasis.project / "k.grd", expected)
    (line,) = (oasis.project / "magpole.log").read_text(encoding="utf-8").splitlines()
    assert "Warning: an intensity of 5000 nT" in line


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"APPARENT_SUSCEPTIBILITY_INPUT": ""}, "MAGPOLE.APPARENT_SUSCEPTIBILITY_INPUT is not set"),
        ({"APPARENT_SUSCEPTIBILITY_INPUT": "absent"}, "absent.grd: there is no such file"),
        ({"APPARENT_SUSCEPTIBILITY_OUTPUT": "tmi.grd(GXF)"}, "would overwrite the input"),
        ({"APPARENT_SUSCEPTIBILITY_OUTPUT": "k.abc(ABC)"}, "Unknown grid type ABC"),
        ({"APPARENT_SUSCEPTIBILITY_UNITS": "emu"}, "units must be one of SI, cgs"),
        ({"INTENSITY": ""}, "set MAGPOLE.DATE, or MAGPOLE.INTENSITY"),
        ({"DATE": DATE}, "MAGPOLE.DATE and MAGPOLE.INTENSITY are both set"),
    ],
)
def test_an_error_stops_a_script_with_its_cause(oasis, change, cause):
    before = contents(oasis.project)
    assert oasis.replay("apparent_susceptibility", SCRIPT | change) == "aborted"
    assert cause in oasis.messages[0]
    after = contents(oasis.project)
    assert cause in after.pop("magpole.log").decode()
    assert after == before
