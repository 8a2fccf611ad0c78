"""Calls from Python that are natural but wrong, and the right call for each."""

from __future__ import annotations

import inspect
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._formats.arrays import advice_for_data
from .._model.errors import MagpoleError, suggestion
from .._model.field import Direction, Field
from .._spectrum.prep import Prep
from .fields import FIELD_PARTS
from .settings import Setting

PREP_NAMES = tuple(inspect.signature(Prep).parameters)


class CallError(MagpoleError, TypeError):
    """Arguments that do not fit a function's signature."""


def bound_arguments(
    name: str, signature: inspect.Signature, args: Sequence[Any], kwargs: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments by name, or an error that shows the right call."""
    names = list(signature.parameters)
    place = names.index("field") if "field" in names else len(args)
    parts = [value for value in args[place : place + 3] if isinstance(value, numbers.Real)]
    if not (parts and parts[0] is args[place]):
        parts = [kwargs[part] for part in FIELD_PARTS if part in kwargs and "field" in names]
    if parts:
        raise CallError(_field_advice(name, names, parts))
    for word in (word for word in kwargs if word not in names):
        advice = suggestion(word, names) or f"; the call is {_usage(name, signature)}"
        if word == "date" and "field" in names:
            advice = f": use {_call(name, names, f'mp.igrf({names[0]}, {kwargs[word]!r})')}"
        elif word in PREP_NAMES and "prep" in names:
            advice = f": use prep=mp.Prep({word}={kwargs[word]!r})"
        raise CallError(f"{name} has no argument {word!r}{advice}")
    try:
        return signature.bind(*args, **kwargs).arguments
    except TypeError as error:
        if "'field'" in str(error) and "field" not in kwargs:
            raise CallError(_field_advice(name, names, [])) from None
        raise CallError(f"{name}: {error}; the call is {_usage(name, signature)}") from None


def check_data(name: str, data: Any, kinds: tuple[type, ...]) -> None:
    if not isinstance(data, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise MagpoleError(
            f"{name} takes a {wanted}, not a {type(data).__name__}{advice_for_data(name, data)}"
        )


def check_points(name: str, points: Any) -> None:
    if not hasattr(points, "columns"):
        path = os.fspath(points) if isinstance(points, str | os.PathLike) else "lines.csv"
        raise MagpoleError(
            f"{name} takes a table of points, not a {type(points).__name__}: "
            f"use mp.{name}(mp.read_survey({path!r}))"
        )


def check_positions(name: str, settings: Sequence[Setting], arguments: Mapping[str, Any]) -> None:
    """Refuse a value that plainly belongs to another parameter."""
    names = list(arguments)
    own = {setting.name: setting for setting in settings}
    for parameter, value in list(arguments.items())[1:]:
        setting = own.get(parameter)
        if isinstance(value, str) and not (setting and value in setting.choices):
            homes = [other.name for other in settings if value in other.choices]
            if homes and not (setting and setting.names_a_file and os.path.isfile(value)):  # noqa: PTH113
                raise MagpoleError(
                    f"{value!r} is in the position of {parameter}: give it by name, "
                    f"as in mp.{name}({names[0]}, ..., {homes[0]}={value!r})"
                )
        elif isinstance(value, Field) and setting and setting.kind != "direction":
            if "field" not in names:
                raise MagpoleError(f"{name} does not need the field: use mp.{name}({names[0]})")
            raise MagpoleError(
                f"the field is in the position of {parameter}: give it by name, "
                f"as in mp.{name}({names[0]}, field=field)"
            )


def check_field(name: str, arguments: Mapping[str, Any], *, is_needed: bool) -> None:
    value = arguments.get("field")
    if isinstance(value, Field) or (value is None and not is_needed):
        return
    if isinstance(value, Direction):
        value = [value.inclination, value.declination]
    is_listed = isinstance(value, list | tuple | np.ndarray) and np.shape(value) in ((2,), (3,))
    parts = np.asarray(value).tolist() if is_listed else []
    raise MagpoleError(_field_advice(name, list(arguments), parts))


def _field_advice(name: str, names: Sequence[str], parts: Sequence[Any]) -> str:
    if len(parts) < 2:
        field = "mp.Field(inclination, declination, intensity)"
    else:
        named = zip(FIELD_PARTS, parts, strict=False)
        field = f"mp.Field({', '.join(f'{part}={value}' for part, value in named)})"
    return f"field must be a magpole.Field: use {_call(name, names, field)}"


def _call(name: str, names: Sequence[str], field: str) -> str:
    return f"mp.{name}({names[0]}, {'' if names[1] == 'field' else 'field='}{field})"


def _usage(name: str, signature: inspect.Signature) -> str:
    words = [
        p.name if p.default is p.empty else f"{p.name}={p.default!r}"
        for p in signature.parameters.values()
        if p.kind is not p.KEYWORD_ONLY
    ]
    return f"mp.{name}({', '.join(words)})"
