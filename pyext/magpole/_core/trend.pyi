from numpy import ndarray

def find_outline(values: ndarray, row_ends: ndarray, column_ends: ndarray) -> tuple[int, int]: ...
def list_outline(
    row_ends: ndarray,
    row_values: ndarray,
    column_ends: ndarray,
    column_values: ndarray,
    out: ndarray,
) -> tuple[int, int, int]: ...
def add_plane(
    values: ndarray, out: ndarray, level: float, per_column: float, per_row: float
) -> None: ...
