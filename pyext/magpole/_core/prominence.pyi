from numpy import ndarray

def stand_out(
    surface: ndarray, dx: float, dy: float, crests: ndarray, reliefs: ndarray, out: ndarray
) -> None: ...
def find_side_lobes(
    surface: ndarray, dx: float, dy: float, crests: ndarray, out: ndarray
) -> None: ...
