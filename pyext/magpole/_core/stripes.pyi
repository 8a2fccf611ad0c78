from numpy import ndarray

_Terms = tuple[float, float, float]

def curvature(
    sample: ndarray,
    dx: float,
    dy: float,
    taper_y: ndarray,
    taper_x: ndarray,
    out: ndarray,
    signs: ndarray,
) -> int: ...
def mixed_sizes(sample: ndarray, out: ndarray) -> None: ...
def contrast(
    sizes: ndarray, sums: ndarray, share: float, taper_y: ndarray, taper_x: ndarray, out: ndarray
) -> None: ...
def sizes_around(values: ndarray, side: int, scratch: ndarray, out: ndarray) -> None: ...
def stack(
    values: ndarray, weights: ndarray, across: _Terms, along: _Terms, sums: ndarray
) -> None: ...
def resample(
    sums: ndarray, least_weight: float, widest_gap: float, fewest: int, out: ndarray
) -> list[int]: ...
def window(profiles: ndarray, starts: ndarray, out: ndarray) -> None: ...
def sum_rays(
    values: ndarray, row: float, steps: ndarray, distances: ndarray, out: ndarray
) -> None: ...
