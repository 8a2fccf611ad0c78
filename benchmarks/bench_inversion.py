"""The vector inversion's time and memory: python bench_inversion.py [LARGEST_SIDE]"""

import math
import sys
import time
import tracemalloc
import warnings

import numpy as np
from scipy import fft

import magpole as mp
from magpole._methods.inversion.plan import plan_for
from magpole._methods.inversion.problem import Request
from magpole._methods.inversion.whole import width_of
from magpole._model.frame import frame_of
from magpole._spectrum.spectrum import prepare
from measure import THREADS, report, seconds, survey

FIELD = mp.Field(-50, 5, 50_000)


def timed(side: int) -> float:
    grid, start = survey(side), time.perf_counter()
    mp.invert_magnetization(grid, FIELD)
    return time.perf_counter() - start


def main() -> None:
    grid = survey(1024)
    tracemalloc.start()
    mp.invert_magnetization(grid, FIELD)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report(
        "memory at 1024², in grids", peak / grid.values.nbytes, f"{peak / 1e6:.0f} MB", at_most=100
    )

    request = Request(frame_of(grid).vector(FIELD))
    shape = plan_for(prepare(grid, None), request, width_of(grid)).problem.padded(grid.shape)
    padded = np.random.default_rng(0).standard_normal(shape, dtype=np.float32)
    one_fft, ours = seconds(lambda: fft.rfft2(padded, workers=THREADS), 50), timed(1024)
    detail = f"{ours:.1f} s against {1000 * one_fft:.1f} ms for {shape[0]} x {shape[1]}"
    report("time at 1024², in FFTs of the padded grid", ours / one_fft, detail, at_most=6000)

    # These random sources do not suit a low inclination, but they take as long as any.
    warnings.simplefilter("ignore", mp.MagpoleWarning)
    rtp = seconds(lambda: mp.reduce_to_pole(grid, mp.Field(5, -3), method="inversion"), 1)
    report("reduction by inversion at 1024², in the same FFTs", rtp / one_fft, f"{rtp:.1f} s")

    side = 2048
    while side <= int(sys.argv[1] if len(sys.argv) > 1 else 4096):
        growth, larger = side**2 * math.log(side) / (1024**2 * math.log(1024)), timed(side)
        report(f"time at {side}² over N log N", larger / ours / growth, f"{larger:.0f} s")
        side *= 2


if __name__ == "__main__":
    main()
