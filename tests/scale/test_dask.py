import importlib
import os
import signal
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import magpole as mp
from magpole._model.blockwise.cluster import connected
from scale.rough import assert_same, survey

FIELD = mp.Field(-55, 10, 50_000)


def labelled(grid):
    axes = {
        "y": grid.y0 + grid.dy * np.arange(grid.shape[0]),
        "x": grid.x0 + grid.dx * np.arange(grid.shape[1]),
    }
    return xr.DataArray(grid.values, axes, ("y", "x"))


def never(*_, **__):
    raise AssertionError("something was computed")


def on_loopback(workers):
    """With no dashboard; the scheduler's own status page is kept to the loopback address too."""
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=pages,
    )


@pytest.fixture(scope="module")
def cluster():
    # A worker would otherwise try for half a minute to reach one that was killed.
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "8s"}),
        on_loopback(2) as started,
        Client(started, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize(
    "operation",
    [
        mp.pole_dip,
        mp.analytic_signal,
        lambda array: mp.apparent_susceptibility(array, FIELD),
        lambda array: mp.reduce_to_pole(array, FIELD),
        lambda array: mp.derivative(mp.upward_continue(array, 100), "north"),
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_a_dask_array_stays_lazy_and_gives_the_same_map(operation, turned, monkeypatch):
    monkeypatch.setattr("magpole._model.blockwise.graph.SMALLEST_CALL", 400_000)
    array = labelled(survey(200, 150))
    if turned:
        array = array.T.isel(y=slice(None, None, -1))
    with dask.config.set(scheduler=never):
        result = operation(array.chunk({"x": 90, "y": 70}))
    assert result.data.npartitions > 1
    assert (result.dims, result.dtype) == (array.dims, np.float32)
    assert result.y.equals(array.y)
    assert_same(result.values, operation(array).values)


def test_methods_that_must_see_the_data_still_take_a_dask_array():
    array, low = labelled(survey(80, 70)), mp.Field(10, 0)
    chunked = array.chunk(40)
    wiener = mp.reduce_to_pole(chunked, low)
    assert wiener.chunks is not None
    assert_same(wiener.values, mp.reduce_to_pole(array, low, method="wiener").values)
    assert mp.source_depths(chunked).equals(mp.source_depths(array))


def test_a_cluster_inverts_a_grid(cluster, magpole):
    body = mp.Prism(2000, 2000, 1000, 1000, 200, 900, magnetization=1)
    grid = mp.forward(mp.Grid(np.zeros((40, 44)), dx=100, dy=100), body, FIELD)
    mp.write(grid, "tmi.grd")
    field = "--inclination", -55, "--declination", 10, "--intensity", 50_000
    address = "--scheduler", cluster.scheduler.address
    assert magpole("invert-magnetization", "tmi.grd", "k.grd", *field, *address).status == 0
    assert_same(mp.read("k.grd").values, mp.invert_magnetization(grid, FIELD).susceptibility.values)


def test_a_cluster_computes_a_lazy_result(cluster, monkeypatch):
    monkeypatch.setattr("magpole._model.blockwise.graph.SMALLEST_CALL", 400_000)
    array = labelled(survey(120, 100))
    result = cluster.compute(mp.pole_dip(array.chunk(60))).result()
    assert_same(result.values, mp.pole_dip(array).values)


def test_the_command_and_a_recipe_run_on_a_cluster(magpole, cluster):
    grid, address = survey(), cluster.scheduler.address
    truth = mp.pole_dip(grid).values
    for name in "ab":
        mp.write(grid, f"{name}.grd")
    Path("bad.grd").write_text("not a grid")
    Path("job.toml").write_text(
        'input = "*.grd"\n[steps.pole]\noperation = "pole_dip"\noutput = "maps/{name}.grd"\n'
    )
    run = magpole("run", "job.toml", "--scheduler", address, "--memory", "4MB")
    assert run.status == 1
    assert "2 done, 0 up to date, 1 failed" in run.out
    assert_same(mp.read("maps/b.grd").values, truth)

    before = cluster.cluster.scheduler.n_tasks
    assert magpole("pole-dip", "a.grd", "out.tif", "--scheduler", address).status == 0
    assert cluster.cluster.scheduler.n_tasks > before
    assert_same(mp.read("out.tif").values, truth)
    assert not list(Path().glob("*scratch*"))


def test_a_cluster_that_lacks_our_code_is_named(cluster):
    class Unknown:
        def __reduce__(self):
            return importlib.import_module, ("magpole._of_another_release",)

    with (
        connected(cluster.scheduler.address) as (for_each, _),
        pytest.raises(mp.MagpoleError, match="install the same version"),
    ):
        for_each(repr, [Unknown()])


def test_a_worker_killed_mid_run_costs_only_time(cluster, tmp_path):
    grid = survey()
    mp.write(grid, tmp_path / "in.grd")
    victims = list(cluster.run(os.getpid).values())[:1]

    def kill_once(fraction):
        if 0.1 < fraction < 0.5 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    with mp.streaming("2MB", scratch=tmp_path, scheduler=cluster.scheduler.address):
        values = mp.pole_dip(mp.read(tmp_path / "in.grd"), progress=kill_once).values[:]
    assert not victims
    assert_same(values, mp.pole_dip(grid).values)
    assert not list(tmp_path.glob("*scratch*"))


def test_a_scheduler_that_has_gone_is_named(magpole, monkeypatch):
    monkeypatch.setattr("magpole._model.blockwise.cluster.CONNECT_SECONDS", 0.3)
    with on_loopback(0) as gone:
        address = gone.scheduler_address
    run = magpole("pole-dip", "in.grd", "out.grd", "--scheduler", address)
    assert (run.status, run.err) == (1, f"magpole: error: no Dask scheduler answers at {address}\n")
    assert not list(Path().iterdir())
