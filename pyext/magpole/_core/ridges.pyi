from numpy import ndarray

def find_crests(
    surface: ndarray,
    dx: float,
    dy: float,
    lowest: float,
    start: int,
    stop: int,
    marks: ndarray,
    out: ndarray,
) -> int: ...
def find_neighbours(
    crests: ndarray,
    chosen: ndarray,
    dx: float,
    dy: float,
    start: int,
    stop: int,
    index: ndarray,
    neighbours: ndarray,
) -> None: ...
def chain(neighbours: ndarray, order: ndarray, line: ndarray, taken: ndarray) -> None: ...
def cut_lines(line: ndarray, widths: ndarray, span: float, starts: ndarray) -> int: ...
def run_moments(values: ndarray, starts: ndarray, out: ndarray) -> None: ...
def find_across(
    crests: ndarray,
    others: ndarray,
    index: ndarray,
    dx: float,
    dy: float,
    reach: float,
    out: ndarray,
) -> None: ...
def distance_to_nulls(values: ndarray, dx: float, dy: float, out: ndarray) -> None: ...
