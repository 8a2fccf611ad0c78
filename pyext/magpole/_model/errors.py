"""The one error and the one warning, and checks that raise them."""

from __future__ import annotations

import difflib
import inspect
import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any

from .spelling import spelt_if_setting


class MagpoleError(Exception):
    """Bad input. The message is one line that names the file or argument, and the cause."""

    # Set once the message starts with the file that is at fault.
    names_file = False


class MagpoleWarning(UserWarning):
    """Input that is doubtful but usable."""


def warn(message: str) -> None:
    """Give a MagpoleWarning that points at the caller's line, not at ours."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "magpole":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MagpoleWarning, stacklevel=level)


def check_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return the value as a float, if it is a finite number within the bounds."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        rule = f"a number, not {value!r}"
    elif not math.isfinite(number := float(value)):
        rule = f"a finite number, not {number}"
    elif above is not None and number <= above:
        rule = f"above {above:g}, not {number:g}"
    elif at_least is not None and number < at_least:
        rule = f"at least {at_least:g}, not {number:g}"
    elif at_most is not None and number > at_most:
        rule = f"at most {at_most:g}, not {number:g}"
    else:
        return number
    raise MagpoleError(f"{spelt_if_setting(name)} must be {rule}")


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> None:
    allowed = list(choices)
    if not isinstance(value, str | numbers.Real) or value not in allowed:
        listed = ", ".join(map(str, allowed))
        raise MagpoleError(f"{spelt_if_setting(name)} must be one of {listed}, not {value!r}")


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known one, if any is near."""
    nearest = difflib.get_close_matches(word, list(known), n=1)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""
