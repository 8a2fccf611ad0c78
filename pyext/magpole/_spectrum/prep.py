"""How a grid is made ready for the Fourier transform."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from .._model.errors import check_choice, check_number

Detrend = Literal["plane", "level", "none"]
Extension = Literal["odd", "edge"]


@dataclass(frozen=True)
class Prep:
    """How a grid is prepared for the Fourier transform.

    Parameters
    ----------
    detrend
        The surface that is fitted to the outline of the data and removed first.
    pad
        Padding on each side, as a fraction of the grid's size. With 0, the grid is treated as
        periodic.
    extension
        How the padding is filled: odd mirrors the data through the edge point, and edge repeats the
        edge value. By default each operation uses the one that suits its filter.

    Examples
    --------
    >>> round(np.max(mp.upward_continue(rtp, 250, prep=mp.Prep(detrend="level", pad=0.5))))
    16
    """

    detrend: Detrend = "plane"
    pad: float = 0.25
    extension: Extension | None = None

    def __post_init__(self) -> None:
        check_choice("detrend", self.detrend, get_args(Detrend))
        object.__setattr__(self, "pad", check_number("pad", self.pad, at_least=0, at_most=4))
        if self.extension is not None:
            check_choice("extension", self.extension, get_args(Extension))


DEFAULT_PREP = Prep()
