from numpy import ndarray

def add_field(
    prisms: ndarray, field: ndarray, moment: ndarray, x: ndarray, y: ndarray, out: ndarray
) -> None: ...
def linearize(
    prisms: ndarray,
    field: ndarray,
    moment: ndarray,
    x: ndarray,
    y: ndarray,
    by_moment: ndarray,
    by_shape: ndarray | None = None,
) -> None: ...
