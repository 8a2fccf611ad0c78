import numpy as np

def stack(
    values: np.ndarray, weights: np.ndarray, across: np.ndarray, along: np.ndarray, sums: np.ndarray
) -> None: ...
def resample(
    sums: np.ndarray,
    least_weight: float,
    widest_gap: float,
    profiles: np.ndarray,
    lengths: np.ndarray,
    counts: np.ndarray,
) -> None: ...
def sum_rays(
    values: np.ndarray, row: float, steps: np.ndarray, distances: np.ndarray, out: np.ndarray
) -> None: ...
