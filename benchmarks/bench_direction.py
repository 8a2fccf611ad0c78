"""A maxi-min search against a loop over Harmonica's RTP, and scan's time against its sources."""

import time
import warnings
from dataclasses import replace

import harmonica
import numpy as np
import xarray as xr

import magpole as mp
from measure import DATA, report, report_speedup, seconds, survey
from random_bodies import error, many_bodies

FIELD, OWN = mp.Field(-60, 5), mp.Direction(-40, 90)
# Harmonica is timed on every so many of the net's directions; each costs the same.
NET = [(i, d) for i in range(-90, 91, 5) for d in range(0, 360, 5)]
EVERY = 35
# Surveys of 25 and 225 sources.
REPEATS = (1, 3)


def harmonica_net(grid: mp.Grid) -> None:
    axis = np.arange(grid.shape[0]) * grid.dx
    array = xr.DataArray(grid.values, {"northing": axis, "easting": axis})
    for inclination, declination in NET[::EVERY]:
        reduced = harmonica.reduction_to_pole(
            array, FIELD.inclination, FIELD.declination, inclination, declination
        )
        reduced.values.min()


def search() -> None:
    body = mp.Prism(1620, 1540, 300, 400, 200, 500, 30, magnetization=3, direction=OWN)
    grid = mp.forward(mp.Grid(np.zeros((64, 64)), dx=50, dy=50), body, FIELD)
    grid = replace(grid, values=np.random.default_rng(0).normal(grid.values, 2))

    def ours() -> mp.Direction:
        return mp.magnetization_direction(grid, FIELD, (1575, 1575, 1575), "maximin").direction

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = seconds(lambda: harmonica_net(grid), 2) * len(NET) / len(NET[::EVERY])
    job = f"maxi-min to {error(ours(), OWN):.1f}°, speed-up over Harmonica on a 5° net"
    report_speedup(job, seconds(ours, 5), theirs, at_least=100)


def osborne() -> None:
    path, large = DATA / "surveys" / "osborne.nc", survey(2048)
    if not path.exists():
        print(f"skipped: the Osborne survey is not at {path}")
        return
    grid, one_run = mp.read(path), seconds(lambda: mp.pole_dip(large))
    before = time.process_time()
    ours = seconds(lambda: mp.scan(grid, mp.Field(-53.1, 6.7)), 1)
    detail = f"{ours:.1f} s on {(time.process_time() - before) / ours:.1f} cores"
    report("scan of Osborne, time in pole_dip runs at 2048²", ours / one_run, detail, at_most=60)


def scan() -> None:
    """Larger surveys repeat a small one, with new noise."""
    tile = many_bodies(0, 5, FIELD, noise=0)[0]
    mp.scan(many_bodies(0, 1, FIELD)[0], FIELD)  # The first call loads the libraries.
    each = []
    for repeats in REPEATS:
        values = np.random.default_rng(0).normal(np.tile(tile.values, (repeats, repeats)), 2)
        sources, start = 25 * repeats**2, time.perf_counter()
        rows = len(mp.scan(replace(tile, values=values), FIELD))
        each.append((time.perf_counter() - start) / sources)
        print(f"scan: {rows} rows for {sources} sources, {1000 * each[-1]:.0f} ms each", flush=True)
    job = "scan, time a source on the largest survey over that on the smallest"
    report(job, each[-1] / each[0], "1 is linear", at_most=1.25)


if __name__ == "__main__":
    search()
    osborne()
    scan()
