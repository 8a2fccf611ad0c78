"""What operations declare: ranges, when a setting applies, and the kinds of grid."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import magpole as mp
from magpole._operations.catalogue import OPERATIONS
from magpole._operations.operation import Operation
from support import ROOT, nodes

FIELD, LOW = mp.Field(-60, 5, 55_000), mp.Field(10, 5, 33_000)
TYPED = ["--inclination", -60, "--declination", 5]
BODY = mp.Prism(5e5, 6.3e6, 300, 300, 150, 450, magnetization=3, direction=mp.Direction(20, 230))
TMI = mp.forward(nodes(40, x0=5e5, y0=6.3e6, crs=28354), BODY, FIELD)


class Started(Exception):
    pass


def start(function, *arguments, **settings):
    """Run an operation as far as its first report of progress."""

    def cancel(_):
        raise Started

    with pytest.raises(Started):
        function(*arguments, **settings, progress=cancel)


@pytest.mark.parametrize("inclination", [40, 20])
def test_an_amplitude_inclination_selects_its_method(magpole, inclination):
    mp.write(TMI, "a.tif")
    words = ["--inclination", 10, "--declination", 5, "--amplitude-inclination", inclination]
    assert magpole("reduce-to-pole", "a.tif", "b.tif", *words).status == 0
    truth = mp.reduce_to_pole(TMI, LOW, method="amplitude", amplitude_inclination=inclination)
    np.testing.assert_array_equal(mp.read("b.tif").values, truth.values)
    found = mp.pseudo_gravity(TMI, LOW, amplitude_inclination=inclination)
    assert found.history[-1].parameters["method"] == found.findings["method"] == "amplitude"


def test_a_history_repeats_its_run():
    first = mp.reduce_to_equator(TMI, FIELD)
    again = OPERATIONS["reduce_to_equator"].run(TMI, first.history[-1].parameters)
    assert again.history == first.history


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("reduce_to_pole", {"method": "plain", "amplitude_inclination": 40}),
        ("source_depths", {"magnetization": (20, 230)}),
        ("multiscale_edges", {"method": "analytic-signal", "magnetization": (20, 230)}),
        ("exact_pole_dip", {"bridge": 0.5}),
        ("directional_filter", {"strike": 0, "width": 20, "order": 4}),
        ("magnetization_direction", {"reduction": "equator"}),
        ("reduce_to_pole", {"date": 2000}),
        ("tilt", {"pad": 0, "extension": "edge"}),
    ],
)
def test_a_setting_with_no_effect_gives_a_warning(name, settings):
    field = vars(FIELD) if OPERATIONS[name].field_parts else {}
    with pytest.warns(mp.MagpoleWarning, match=f"{list(settings)[-1]} has no effect"):
        start(OPERATIONS[name].run, TMI, field | settings)


def test_a_date_gives_the_intensity_that_a_susceptibility_needs(magpole):
    mp.write(TMI, "a.tif")
    assert "--intensity" in magpole("magnetization-direction", "--help").out
    run = magpole("magnetization-direction", "a.tif", *TYPED, "--susceptibility", 0.05)
    assert "give --intensity, or the survey's --date" in run.err
    settings = {"date": 2000, "inclination": -60, "declination": 5, "susceptibility": 0.05}
    recorded = OPERATIONS["magnetization_direction"].run(TMI, settings).history[-1].parameters
    assert (recorded["inclination"], recorded["intensity"]) == (-60, mp.igrf(TMI, 2000).intensity)
    assert "the IGRF runs from" in magpole("scan", "a.tif", "b.csv", *TYPED, "--date", 1066).err


def test_a_grid_in_picotesla_gives_the_same_rock(magpole):
    picotesla = replace(TMI, values=1000 * TMI.values, unit="pT")
    ratios = [
        mp.magnetization_direction(grid, FIELD, susceptibility=0.05).remanence[0].koenigsberger
        for grid in (TMI, picotesla)
    ]
    assert ratios[1] == pytest.approx(ratios[0], rel=0.01)
    truth = mp.apparent_susceptibility(TMI, FIELD).values
    np.testing.assert_allclose(
        mp.apparent_susceptibility(picotesla, FIELD).values, truth, atol=1e-9
    )
    mp.write(replace(picotesla, values=np.tile(picotesla.values, (2, 2))), "a.tif")
    truth = mp.apparent_susceptibility(
        replace(TMI, values=np.tile(TMI.values, (2, 2))), FIELD
    ).values
    with mp.streaming("1MB"):
        streamed = mp.read("a.tif")
        assert not isinstance(streamed.values, np.ndarray)
        np.testing.assert_allclose(
            mp.apparent_susceptibility(streamed, FIELD).values[:], truth, atol=1e-7
        )
    with pytest.warns(mp.MagpoleWarning, match="'counts' is not one of a magnetic field"):
        start(mp.scan, replace(TMI, unit="counts"), FIELD)


MADE = {
    "reduce_to_pole": lambda: mp.upward_continue(mp.reduce_to_pole(TMI, FIELD), 50),
    "tilt": lambda: mp.tilt(TMI),
    "derivative": lambda: mp.derivative(TMI),
}


@pytest.mark.parametrize("made_by", MADE)
def test_a_grid_that_is_not_tmi_gives_a_warning(made_by):
    from magpole._operations.interpretation import Interpretation

    grid = MADE[made_by]()
    for function in (mp.reduce_to_pole, mp.scan, mp.multiscale_edges):
        with pytest.warns(mp.MagpoleWarning, match=f"made by {made_by}, so it is .* needs .*TMI"):
            start(function, grid, FIELD)
    assert Interpretation(grid, FIELD, {}).transformed_by == made_by


def test_a_unit_or_a_control_file_tells_the_kind_too(tmp_path):
    (tmp_path / "a.con").write_text("Title\n/\n-60 /\n5 /\n/\nREDP /\n")
    for grid in (mp.magmap(TMI, tmp_path / "a.con"), replace(TMI, unit="nT/m")):
        with pytest.warns(mp.MagpoleWarning, match="this method needs the total-field"):
            mp.reduce_to_pole(grid, FIELD)


def test_the_usual_chains_give_none():
    pole = mp.reduce_to_pole(mp.gaussian_filter(mp.upward_continue(TMI, 50), 100), FIELD)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mp.tilt(mp.analytic_signal(pole))
        mp.apparent_density(mp.pseudo_gravity(pole, mp.Field(90, 0)), 500)
        plate = mp.forward(nodes(60), mp.Prism(0, 0, 1500, 1500, 150, 1500, magnetization=1), FIELD)
        mp.source_depths(mp.reduce_to_pole(plate, FIELD), "tilt")


def test_sources_above_the_ground_are_doubted():
    with pytest.warns(mp.MagpoleWarning, match="depths are negative.*sensor_height, 900 m"):
        mp.source_depths(TMI, sensor_height=900)


def test_each_front_end_has_its_own_spelling(magpole):
    mp.write(TMI, "a.tif")
    run = magpole("source-depths", "a.tif", "b.csv", "--sensor-height", -1)
    assert "error: --sensor-height must be at least 0" in run.err
    run = magpole("source-depths", "a.tif", "b.csv", "--magnetization=-20", 230)
    assert run.status == 0
    assert "--magnetization has no effect: it applies only with --method tilt" in run.err
    mp.write(replace(TMI, crs=None), "a.tif")
    Path("r.toml").write_text(
        'input = "a.tif"\n[steps.s]\noperation = "scan"\ndate = 2000\noutput = "s.csv"'
    )
    assert "give it one with the key crs," in magpole("run", "r.toml").err
    with pytest.raises(mp.MagpoleError, match="give it one with crs=,"):
        mp.igrf(mp.read("a.tif"), 2000)


def test_the_help_and_the_check_of_a_recipe_come_from_the_declarations(magpole):
    text = " ".join(magpole("reduce-to-pole", "--help").out.split())
    assert "from -90 to 90. It applies only with --method amplitude. Giving it selects" in text
    assert "The input should be the total-field anomaly (TMI)" in text
    assert 'It applies only with method="amplitude"' in mp.reduce_to_pole.__doc__
    mp.write(TMI, "a.tif")
    recipe = """input = "a.tif"
        date = 2000
        steps.t = {operation = "tilt"}
        steps.p = {operation = "reduce_to_pole", input = "t", output = "p.tif"}
        [steps.d]
        operation = "source_depths"
        output = "d.csv"
        """
    Path("r.toml").write_text(recipe + "magnetization = [20, 230]")
    doubts = magpole("run", "r.toml", "--check").err
    assert "step 'p': the input was made by tilt" in doubts
    assert "step 'd': magnetization has no effect: it applies only with method = \"tilt\"" in doubts
    Path("r.toml").write_text(
        recipe.split("steps.t")[0] + 'steps.t = {operation = "tilt", output = "t.tif"}'
    )
    assert "date has no effect, since no step uses it" in magpole("run", "r.toml").err
    Path("r.toml").write_text(recipe + "window = 500")
    assert "line 8, step 'd': window is a setting of" in magpole("run", "r.toml", "--check").err


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_declaration_names_only_what_its_operation_has(name):
    declared, known = OPERATIONS[name].declaration, OPERATIONS[name].signature.parameters
    assert {*declared.ranges, *declared.applies, *declared.field_parts} <= set(known)
    choices = {setting.name: setting.choices for setting in OPERATIONS[name].own_settings}
    for rule in sum(declared.applies.values(), declared.reduces):
        assert rule.setting in known and set(rule.choices) <= set(choices.get(rule.setting, ()))


def scaled(grid: "mp.Grid", factor: "float" = 1) -> "mp.Grid":
    """An operation that declares nothing.

    Parameters
    ----------
    factor
        The multiplier.
    """
    return replace(grid, values=factor * grid.values)


def test_an_operation_that_declares_nothing_works():
    result = Operation(scaled, "Filters", True).run(TMI, {"factor": "-2"})
    np.testing.assert_array_equal(result.values, -2 * TMI.values)


def test_magmap_says_where_true_north_is_far_from_map_north(tmp_path):
    control = tmp_path / "a.con"
    control.write_text("Title\n/\n60 /\n5 /\n/\nREDP /\n")
    far = replace(TMI, x0=1_000_000, y0=1_500_000, crs=5070)
    with pytest.warns(mp.MagpoleWarning, match="degrees from map north") as caught:
        mp.magmap(far, control)
    unplaced = mp.magmap(replace(far, crs=None), control)
    control.write_text(f"Title\n/\n60 /\n{str(caught[0].message).split()[-4]} /\n/\nREDP /\n")
    with pytest.warns(mp.MagpoleWarning):
        np.testing.assert_allclose(mp.magmap(far, control).values, unplaced.values, atol=0.5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mp.forward(np.zeros((9, 9)), BODY, FIELD), "nodes must be a Grid"),
        (lambda: mp.forward(TMI, BODY, (60, 0)), "field must be a magpole.Field"),
        (lambda: mp.forward(TMI, replace(BODY, direction=(9, 9)), FIELD), "must be a Direction"),
        (lambda: mp.Dipole(0, 0, 1, 1, (9, 9)), "must be a Direction"),
        (
            lambda: mp.plot(mp.source_depths(TMI)[["x", "y"]], Figure().subplots()),
            "lacks a column that the plot of source_depths needs",
        ),
    ],
)
def test_a_wrong_object_gets_its_cause(call, cause):
    with pytest.raises(mp.MagpoleError, match=cause):
        call()


def test_the_oldest_matplotlib_that_is_allowed_has_what_the_plots_use():
    """Version 3.6.0 lacks colormaps.get_cmap."""
    assert '"matplotlib>=3.6"' not in (ROOT / "pyproject.toml").read_text()


def test_a_scheduler_with_no_workers_is_reported(magpole, monkeypatch):
    from scale.test_dask import on_loopback

    monkeypatch.setattr("magpole._model.blockwise.cluster.WORKER_SECONDS", 0.1)
    mp.write(TMI, "a.tif")
    with on_loopback(0) as cluster:
        run = magpole("tilt", "a.tif", "b.tif", "--scheduler", cluster.scheduler.address)
    assert run.status == 1
    assert "has no workers; waiting" in run.err and "start some" in run.err
