"""Errors of gridding on left-out lines, of the two routes to a level, and of decorrugation.

Give "lines", "levels" or "stripes" to run one part. The first and the last need the real surveys.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.fft import dct
from scipy.ndimage import map_coordinates, uniform_filter1d

import magpole as mp
from flights import Hills, across_lines, stripes
from measure import DATA, report
from peers import gmt_surface, harmonica_sources, in_metres

# Each survey's system, cell and areas. The gridder's constants were chosen on the first area of
# Osborne and on areas that are not listed; the rest were seen, but did not decide.
SURVEYS = {
    "osborne-magnetic.csv.xz": (
        "EPSG:32754",
        50,
        [
            (467_000, 479_000, 7_581_000, 7_593_000),
            (452_000, 464_000, 7_552_000, 7_564_000),
            (468_000, 480_000, 7_552_000, 7_564_000),
        ],
    ),
    "britain-magnetic.csv.xz": (
        "EPSG:32630",
        500,
        [(260_000, 380_000, 6_210_000, 6_330_000), (440_000, 560_000, 6_290_000, 6_410_000)],
    ),
}


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(np.square(values))))


def every_fifth_line(points: pd.DataFrame, cell: float) -> pd.Series:
    """Of the lines that run east and west. Segments within about a cell are one line."""
    lines = points.groupby("line", observed=True)
    northings = lines["y"].mean()[lines["x"].std() > 3 * lines["y"].std()].sort_values()
    rank = np.cumsum(np.append(0, np.diff(northings) > 1.2 * cell))
    return points["line"].isin(northings.index[rank % 5 == 2])


def left_out_lines() -> None:
    for name, (crs, cell, regions) in SURVEYS.items():
        survey = in_metres(DATA / "lines" / name, crs)
        for region in regions:
            points = survey[survey.x.between(*region[:2]) & survey.y.between(*region[2:])]
            is_out = every_fifth_line(points, cell)
            kept = points[~is_out]
            x, y, z, truth = points.loc[is_out, ["x", "y", "height", "value"]].to_numpy().T
            grids = (
                mp.grid_survey(kept, cell, blank_distance=40 * cell),
                gmt_surface(kept, region, cell),
            )
            found = [
                map_coordinates(g.values, g.index(x, y)[::-1], order=1, mode="nearest")
                for g in grids
            ]
            found.append(harmonica_sources(kept, cell, (x, y, z)))
            ours, *others = (rms(values - truth) for values in found)
            for peer, theirs, most in zip(("GMT", "Harmonica"), others, (0.95, 1), strict=True):
                job = f"{name.partition('-')[0]} from {region[0]}, {region[2]}: error over {peer}'s"
                report(job, ours / theirs, f"{ours:.1f} against {theirs:.1f} nT", at_most=most)


def levels() -> None:
    grounds = {
        "inside": {"beyond": -1500, "sources": 30},
        "all around": {"beyond": 4000, "sources": 600},
    }
    for name, options in grounds.items():
        for seed in (10, 11, 12):
            hills = Hills(seed, **options)
            draped, heights = hills.grids()
            routes = {
                "drape_to_level": mp.drape_to_level(draped, heights, 480),
                "grid_survey": mp.grid_survey(hills.flown(), height=480),
                "heights ignored": mp.upward_continue(draped, 480 - heights.values.mean()),
            }
            for route, grid in routes.items():
                truth = hills.field(*grid.coordinates(), 480)
                whole, inner = (
                    100 * rms((grid.values - truth)[part]) / truth[part].std()
                    for part in (np.s_[:], np.s_[20:-20, 20:-20])
                )
                job = f"sources {name}, seed {seed}, {route}: % error beyond 1 km of the edges"
                target = None if route == "heights ignored" else 3
                report(job, inner, f"{whole:.1f} % with the edges", at_most=target)


def added_stripes() -> None:
    """Stripes of a twentieth of the grid's spread, and a dyke of twenty times the stripes."""
    for name, azimuth in (("bhn_tmi_250m.grd", 90), ("osborne.nc", 0), ("brtpgrd.gxf", 35)):
        grid = replace(mp.read(DATA / "surveys" / name), crs=None)
        for kind in ("heading", "uneven", "random", "drifting"):
            added = stripes(grid, azimuth, 4 * grid.dx, kind, seed=10) + 0 * grid.values
            _stripe_errors(f"{name}, {kind}", grid, azimuth, added * np.nanstd(grid.values) / 20)


def _stripe_errors(job: str, grid: mp.Grid, azimuth: float, added: np.ndarray) -> None:
    spacing, across = 4 * grid.dx, across_lines(grid, azimuth)
    distance = np.abs(across - across.mean()) / spacing
    dyke = 20 * rms(added) / (1 + distance**2)
    left, with_dyke = (
        (mp.decorrugate(grid + added + more, azimuth, spacing).grid - grid).values - more
        for more in (0, dyke)
    )
    slopes = [rms(mp.derivative(replace(grid, values=v)).values) for v in (left, added)]
    detail = (
        f"{100 - 100 * slopes[0] / slopes[1]:.0f} % in the vertical derivative; "
        f"the ideal filter removes {_ideal_share(grid.values, added, across / grid.dx):.0f} %"
    )
    report(f"{job}: % of the RMS removed", 100 - 100 * rms(left) / rms(added), detail, at_least=80)
    change = (with_dyke - left)[distance < 3]
    report(
        f"{job}: greatest change of a dyke, % of its peak",
        100 * np.nanmax(np.abs(change)) / dyke.max(),
        f"RMS {100 * rms(change) / rms(dyke[distance < 3] + 0 * change):.1f} % of the dyke's",
        at_most=10,
    )


def _ideal_share(rock: np.ndarray, added: np.ndarray, across: np.ndarray) -> float:
    """The percentage removed by a Wiener filter across the lines that is given both spectra."""
    valid = ~np.isnan(rock)
    line = np.unique(np.rint(across[valid]), return_inverse=True)[1]
    rock, added = (
        dct(np.bincount(line, each[valid] - each[valid].mean()) / np.bincount(line))
        for each in (rock, added)
    )
    own, other = (uniform_filter1d(each**2, 5) for each in (added, rock))
    return 100 - 100 * rms((rock + added) * own / (own + other) - added) / rms(added)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"lines": left_out_lines, "levels": levels, "stripes": added_stripes}
    for part in sys.argv[1:] or parts:
        parts[part]()
