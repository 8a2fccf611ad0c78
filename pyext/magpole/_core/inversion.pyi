from collections.abc import Sequence

import numpy as np

class Splittings:
    def __init__(
        self,
        state: np.ndarray,
        thresholds: np.ndarray,
        kept: np.ndarray,
        observed: np.ndarray,
        pull: np.ndarray,
        steps: Sequence[float],
        penalties: Sequence[float],
        relaxation: float,
    ) -> None: ...
    def absorb(self, solved: np.ndarray, start: int, sums: np.ndarray) -> None: ...
    def reflect(self, sides: np.ndarray, start: int, plane: Sequence[float]) -> None: ...

def solve_strip(strip: np.ndarray, gains: np.ndarray, tables: np.ndarray) -> None: ...
