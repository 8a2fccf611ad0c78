from numpy import ndarray

def power_at(power: ndarray, columns: int, x: float, y: float) -> float: ...
def power_around(
    power: ndarray,
    columns: int,
    x: float,
    y: float,
    near: int,
    far: int,
    ray: ndarray,
    square: ndarray,
) -> None: ...
def highest_peaks(power: ndarray, side: int, count: int) -> list[complex]: ...
