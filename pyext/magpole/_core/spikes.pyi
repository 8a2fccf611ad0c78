from numpy import ndarray

def find(
    values: ndarray,
    first: int,
    stop: int,
    across_rows: bool,
    least: float,
    contrast: float,
    scratch: ndarray,
    marks: ndarray,
    nodes: ndarray,
    measures: ndarray,
) -> int: ...
def link(
    starts: ndarray,
    across: ndarray,
    is_sharp: ndarray,
    values: ndarray,
    length: int,
    most_missing: int,
    fewest_sharp: int,
    sums: ndarray,
) -> None: ...
def extend(
    starts: ndarray, across: ndarray, slope: float, length: int, most_missing: int, sizes: ndarray
) -> None: ...
def strongest_near(
    starts: ndarray,
    across: ndarray,
    sizes: ndarray,
    width: float,
    reach: float,
    at_along: ndarray,
    at_across: ndarray,
    out: ndarray,
) -> None: ...
