"""Picks and worms that levelling errors make: python accuracy_levelling.py [FIRST SEED]

Each survey is gridded twice, with and without its errors. A pick is false if it is near a bad line
and the clean grid has none within a cell of it. The constants of the search were chosen on seeds
under 300 and on Osborne.
"""

import shutil
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import interpolate, spatial

import magpole as mp
from flights import flown_over
from geology import rough_ground
from measure import DATA
from peers import gmt_surface, in_metres

KINDS = "tie lines", "three flight lines", "all flight lines"
GRIDDERS = "gmt" if shutil.which("gmt") else "cubic", "cubic", "linear", "magpole"
SIDE, NEAR, SURVEYS = 9500, 200, 24


@dataclass(frozen=True)
class Pair:
    kind: str
    clean: mp.Grid
    spoilt: mp.Grid
    field: mp.Field
    azimuth: float
    bad_points: pd.DataFrame


def gridded(points: pd.DataFrame, cell: float, gridder: str) -> mp.Grid:
    if gridder == "gmt":
        return gmt_surface(points, (0, SIDE // cell * cell) * 2, cell)
    if gridder == "magpole":
        return mp.grid_survey(points[["x", "y", "line", "value"]], cell)
    means = points[["x", "y", "value"]].groupby([np.rint(points[n] / cell) for n in "xy"]).mean()
    nodes = tuple(np.meshgrid(*[np.arange(0, SIDE + 1, cell)] * 2))
    values = interpolate.griddata(means[["x", "y"]], means["value"], nodes, gridder)
    return mp.Grid(values, dx=cell, dy=cell)


def modelled(seed: int) -> Iterator[Pair]:
    """Ground of 20 nT, lines 200 m apart in any direction, and cells of 40 to 100 m."""
    random = np.random.default_rng(seed)
    field = mp.Field(random.choice([-1, 1]) * random.uniform(30, 90), random.uniform(-20, 20))
    azimuth = random.uniform(0, 180) if seed % 3 else random.choice([0, 90])
    points = flown_over(rough_ground(seed, field, 192), azimuth, 200)
    points["value"] = 20 * points.value / points.value.std() + random.normal(0, 0.2, len(points))
    gridder, cell = GRIDDERS[seed % 4], random.choice([40, 50, 50, 100]).item()
    clean = gridded(points, cell, gridder)
    levels = random.choice([-1, 1], 2000) * random.uniform(5, 15, 2000)
    three = random.choice(points.line[~points.is_tie], 3)
    errors = (
        levels[points.line] * points.is_tie,
        levels[points.line] * points.line.isin(three),
        random.normal(0, 3, 2000)[points.line] * ~points.is_tie,
    )
    for kind, error, turned in zip(KINDS, errors, (90, 0, 0), strict=True):
        spoilt = gridded(points.assign(value=points.value + error), cell, gridder)
        yield Pair(kind, clean, spoilt, field, azimuth + turned, points[error != 0])


def osborne() -> Iterator[Pair]:
    """The real lines, gridded by GMT with and without the tie lines, which run north."""
    points = in_metres(DATA / "lines" / "osborne-magnetic.csv.xz", "EPSG:32754")
    lines = points.groupby("line", observed=True)
    is_tie = lines["y"].transform("std") > lines["x"].transform("std")
    for cell in (100, 50):
        region = 449_000, 482_000, 7_549_000, 7_594_000
        clean, spoilt = (gmt_surface(each, region, cell) for each in (points[~is_tie], points))
        name = f"Osborne's tie lines, {cell} m"
        yield Pair(name, clean, spoilt, mp.Field(-53.1, 6.7), 0, points[is_tie])


def dykes_along_lines(seed: int) -> Iterator[tuple[bool, float]]:
    """For three dykes within 3° of the lines: whether over 150 m down, and the share marked."""
    random, field = np.random.default_rng(seed), mp.Field(60, 0)
    ground, azimuth, dykes = rough_ground(seed, field, 192), random.uniform(0, 180), []
    values = 10 * ground.values / ground.values.std()
    for offset in (-2500, 0, 2500):
        top, turn, shift = random.uniform([70, -3, -100], [250, 3, 100])
        place = SIDE / 2 * (1 + 1j) + (offset + shift) * np.exp(-1j * np.radians(azimuth))
        dykes.append(
            mp.Prism(place.real, place.imag, 20, 1e5, top, 1e4, azimuth + turn, magnetization=1)
        )
        anomaly = mp.forward(ground, dykes[-1], field).values
        values = values + 100 * anomaly / np.ptp(anomaly)
    points = flown_over(mp.Grid(values, dx=50, dy=50), azimuth, 200)
    points["value"] += random.normal(0, 0.2, len(points))
    table = mp.source_depths(gridded(points, 50, GRIDDERS[seed % 4]))
    for dyke in dykes:
        offsets = table["x"] - dyke.x + 1j * (table["y"] - dyke.y)
        is_on = np.abs(np.real(offsets.to_numpy() * np.exp(1j * np.radians(dyke.strike)))) < 120
        yield dyke.top > 150, table["flight_line"][is_on].mean()


def has_match(table: pd.DataFrame, other: pd.DataFrame, reach: float) -> np.ndarray:
    tree = spatial.KDTree(other[["x", "y"]])
    return np.isfinite(tree.query(table[["x", "y"]], distance_upper_bound=reach)[0])


def counts(pair: Pair) -> dict[str, int]:
    cell, table = pair.clean.dx, mp.source_depths(pair.spoilt, model="auto")
    height = table.attrs["findings"]["continuation"]
    truth = mp.source_depths(pair.clean, model="auto", continuation=height)
    is_real = has_match(table, truth[truth["quality"] >= 0.5], cell)
    (is_false, follows), is_marked = false_rows(table, truth, pair), table["flight_line"]
    every, worms, real, clean = (
        mp.multiscale_edges(grid, pair.field, [cell], threshold=threshold)
        for grid, threshold in product((pair.spoilt, pair.clean), (0, 1e-9))
    )
    found, kept = (false_rows(each, real, pair)[1] for each in (every, worms))
    clean = clean[has_match(clean, every, cell)]
    return {
        "false picks along the lines": follows.sum(),
        "- not marked": (follows & ~is_marked).sum(),
        "- and good": (follows & (table["quality"] >= 0.5)).sum(),
        "other false picks": (is_false & ~follows).sum(),
        "- still not marked": (is_false & ~follows & ~is_marked).sum(),
        "good real picks": is_real.sum(),
        "- marked": (is_real & is_marked).sum(),
        "picks of the clean grid": len(truth),
        "- marked too": truth["flight_line"].sum(),
        "false worm points along the lines": found.sum(),
        "- kept": kept.sum(),
        "real worm points": len(clean),
        "- lost": (~has_match(clean, worms, cell)).sum(),
    }


def false_rows(table: pd.DataFrame, truth: pd.DataFrame, pair: Pair) -> tuple[np.ndarray, ...]:
    """Whether each row is false, and whether it also strikes within 20° of the lines."""
    is_false = has_match(table, pair.bad_points, NEAR) & ~has_match(table, truth, pair.clean.dx)
    turn = (table["strike"].to_numpy() - pair.azimuth + 90) % 180 - 90
    return is_false, is_false & (np.abs(turn) < 20)


def main() -> None:
    warnings.simplefilter("ignore", mp.MagpoleWarning)
    first = int(sys.argv[1]) if sys.argv[1:] else 300
    seeds = range(first, first + SURVEYS)
    pairs = [pair for seed in seeds for pair in modelled(seed)]
    pairs += osborne() if DATA.is_dir() and shutil.which("gmt") else []
    table = pd.DataFrame([{"errors": pair.kind} | counts(pair) for pair in pairs])
    print(table.groupby("errors", sort=False).sum().T.to_string())
    dykes = [dyke for seed in seeds for dyke in dykes_along_lines(seed)]
    shares = pd.DataFrame(dykes, columns=["deep dyke", "marked"]).groupby("deep dyke")["marked"]
    print(shares.agg(dykes="size", share="mean", mostly=lambda share: (share > 0.5).sum()))


if __name__ == "__main__":
    main()
