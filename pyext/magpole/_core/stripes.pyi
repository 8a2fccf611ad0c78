import numpy as np

def stack(
    values: np.ndarray, weights: np.ndarray, across: np.ndarray, along: np.ndarray, sums: np.ndarray
) -> None: ...
def interpolate(
    values: np.ndarray, rows: np.ndarray, columns: np.ndarray, out: np.ndarray
) -> None: ...
