from numpy import ndarray

def solve_windows(
    field: ndarray,
    x: ndarray,
    y: ndarray,
    down: ndarray,
    dx: float,
    dy: float,
    index: ndarray,
    columns: ndarray,
    rows: ndarray,
    order: ndarray,
    half_columns: int,
    half_rows: int,
    out: ndarray,
) -> None: ...
def find_strongest(
    column: ndarray,
    row: ndarray,
    value: ndarray,
    chosen: ndarray,
    tile_rows: int,
    tile_columns: int,
    best: ndarray,
) -> None: ...
