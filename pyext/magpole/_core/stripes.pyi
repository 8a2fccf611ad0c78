import numpy as np

def stack(
    values: np.ndarray, weights: np.ndarray, across: np.ndarray, along: np.ndarray, sums: np.ndarray
) -> None: ...
