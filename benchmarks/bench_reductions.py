"""reduce_to_pole against Harmonica, and the equivalent layer against its FFTs."""

import warnings

import harmonica
import numpy as np
import xarray

import magpole as mp
from measure import report, report_speedup, seconds, survey

STEEP, SHALLOW = mp.Field(-60, 5), mp.Field(5, -3)


def by_harmonica(grid: mp.Grid) -> np.ndarray:
    pad = grid.shape[0] // 4
    values = np.pad(grid.values, pad, mode="edge")
    axis = grid.dx * np.arange(len(values))
    padded = xarray.DataArray(values, {"northing": axis, "easting": axis}, ("northing", "easting"))
    reduced = harmonica.reduction_to_pole(padded, STEEP.inclination, STEEP.declination)
    return reduced.values[pad:-pad, pad:-pad]


def main() -> None:
    # Harmonica's use of xarray is deprecated.
    warnings.simplefilter("ignore")
    grid = survey()
    ours = seconds(lambda: mp.reduce_to_pole(grid, STEEP), 5)
    theirs = seconds(lambda: by_harmonica(grid), 2)
    report_speedup("reduce_to_pole, speed-up over Harmonica", ours, theirs, at_least=20)
    wiener = seconds(lambda: mp.reduce_to_pole(grid, SHALLOW, method="wiener"))
    report("wiener, time over plain", wiener / ours, f"{wiener:.3f} s against {ours:.3f} s")


if __name__ == "__main__":
    main()
