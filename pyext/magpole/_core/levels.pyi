from numpy import ndarray

PER_LINE: int
BLOCK_ROWS: int
REACH: tuple[float, float]
_Pair = tuple[float, float]

def sum_blocks(
    values: ndarray, origin: _Pair, along: _Pair, across: _Pair, samples: ndarray, out: ndarray
) -> None: ...
def find_levels(
    blocks: ndarray, least_variance: float, clear: float, weights: ndarray, sums: ndarray
) -> list[tuple[int, int, float, list[float]]]: ...
