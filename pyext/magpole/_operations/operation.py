"""A method described once, by its signature and docstring, for every front end."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from .._formats.arrays import as_data, lazily, like
from .._formats.files import naming
from .._formats.sources import standard_sources
from .._formats.tables import read_table
from .._model.blockwise.engine import BlockArray, NeedsWholeGrid
from .._model.errors import MagpoleError, suggestion, warn
from .._model.field import Field, ReferenceField
from .._model.grid import Data, Grid, Profile
from .._model.history import Entry
from .._model.spelling import as_settings
from .._model.work import Progress, thread_count
from .._spectrum.prep import DEFAULT_PREP, Prep
from . import mistakes
from .checks import idle_shared, input_warnings, kind_warnings, reconciled
from .declarations import DECLARATIONS, Declaration
from .fields import FIELD_PARTS, FIELD_SETTINGS, check_field, field_from
from .help import COMMON_HELP, public_docstring
from .kinds import in_nanotesla
from .rules import Range
from .settings import (
    Setting,
    Table,
    alternatives,
    annotation_of,
    description_of,
    parameter_help,
    setting_of,
)
from .surveys import add_elevations, heights_grid

Section = Literal[
    "Gridding", "Maps for remanence", "Reductions", "Filters", "Direction", "Depth and edges"
]

PREP_RANGES = {"pad": Range(at_least=0, at_most=4)}
PREP_SETTINGS = tuple(
    dataclasses.replace(setting_of(Prep, parameter), advanced=True, range=PREP_RANGES.get(name))
    for name, parameter in inspect.signature(Prep).parameters.items()
)


class Operation:
    """One entry of the catalogue.

    The method takes its data first. It returns a grid (or profile), a table (a DataFrame), a
    record or several grids. The last two are frozen dataclasses with a `history` field: a record
    has a `summary()` of JSON values, and the other has `findings` and fields that are grids. One
    that `streams` reaches the values only through a Spectrum, or handles a BlockArray itself.
    """

    def __init__(self, method: Callable[..., Any], section: Section, streams: bool) -> None:
        self.method, self.section, self.streams = method, section, streams
        self.name = method.__name__
        self.command = command_name(self.name)
        self.description = description_of(method)
        self.summary = " ".join(self.description.partition("\n\n")[0].split())
        self.signature = inspect.signature(method)
        self.declaration = DECLARATIONS.get(self.name, Declaration())
        self._defaults = {name: each.default for name, each in self.signature.parameters.items()}
        self._data_name = next(iter(self._defaults))

    @functools.cached_property
    def accepts(self) -> tuple[type, ...]:
        """Grid, Profile or both; or Table, for points."""
        annotation = self._annotation(self._data_name)
        return (Grid, Profile) if annotation is Data else tuple(alternatives(annotation))

    @property
    def takes_points(self) -> bool:
        return Table in self.accepts

    @property
    def written_kinds(self) -> tuple[type, ...]:
        """What its output may be, if it writes grids."""
        return (Grid,) if self.takes_points else self.accepts

    @functools.cached_property
    def result_type(self) -> Any:
        kind = alternatives(annotation_of(self.method, self.signature.return_annotation))[0]
        return get_origin(kind) or kind

    @functools.cached_property
    def returns(self) -> Literal["grid", "grids", "table", "record"]:
        if self.result_type in (Data, Grid, Profile):
            return "grid"
        if self.result_type is Table:
            return "table"
        return "grids" if self.grid_names else "record"

    @functools.cached_property
    def grid_names(self) -> tuple[str, ...]:
        """The grids of a result that holds several. The first is the main output."""
        if not dataclasses.is_dataclass(self.result_type):
            return ()
        return tuple(f.name for f in dataclasses.fields(self.result_type) if f.type == "Map")

    @property
    def writes_grids(self) -> bool:
        return self.returns in ("grid", "grids")

    @functools.cached_property
    def more_outputs(self) -> tuple[Setting, ...]:
        """A file's name for each grid of the result but the first."""
        texts = parameter_help(self.result_type, "Attributes") if self.grid_names else {}
        return tuple(
            Setting(f"{name}_output", "file", f"A file for t{texts[name][1:]}", advanced=True)
            for name in self.grid_names[1:]
        )

    def output(self, result: Any, key: str = "output") -> Any:
        """What is written under "output", or under the name of one of `more_outputs`."""
        if not self.grid_names:
            return result
        return getattr(result, self.grid_names[0] if key == "output" else key.rpartition("_")[0])

    @functools.cached_property
    def field_parts(self) -> tuple[str, ...]:
        """The parts of the Earth's field that the method uses."""
        if "field" not in self.signature.parameters:
            return ()
        return get_args(alternatives(self._annotation("field"))[0])[1]

    def parts_for(self, values: Mapping[str, Any]) -> tuple[str, ...]:
        """`field_parts`, and the further parts that these settings need."""
        further = self.declaration.field_parts.items()
        needed = {*self.field_parts, *(p for name, p in further if values.get(name) is not None)}
        return tuple(part for part in FIELD_PARTS if part in needed)

    @property
    def needs_field(self) -> bool:
        field = self.signature.parameters.get("field")
        return field is not None and field.default is field.empty

    @functools.cached_property
    def own_settings(self) -> tuple[Setting, ...]:
        return tuple(
            dataclasses.replace(
                setting_of(self.method, parameter),
                range=self.declaration.ranges.get(name),
                applies=self.declaration.applies.get(name, ()),
            )
            for name, parameter in self.signature.parameters.items()
            if name != self._data_name and name not in COMMON_HELP
        )

    @functools.cached_property
    def settings(self) -> tuple[Setting, ...]:
        """All that `run` accepts: the field's, the method's own, and the preparation's."""
        field = FIELD_SETTINGS if self.field_parts else ()
        prep = PREP_SETTINGS if "prep" in self.signature.parameters else ()
        return field + self.own_settings + prep

    def asks_for(self, setting: Setting) -> bool:
        """False for a part of the field that the method accepts but does not use."""
        is_part = setting in FIELD_SETTINGS and setting.name in FIELD_PARTS
        used = (*self.field_parts, *self.declaration.field_parts.values())
        return not is_part or setting.name in used

    def parse(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check settings, given as text or as values, without any data. None means not given."""
        known = {setting.name: setting for setting in self.settings}
        for name in given:
            if name not in known:
                raise MagpoleError(f"{self.name} has no setting {name!r}{suggestion(name, known)}")
        values = {name: known[name].parse(v) for name, v in given.items() if v is not None}
        for setting in self.settings:
            if setting.required and setting.name not in values:
                raise MagpoleError(f"{self.name} needs a value for {setting.label}")
        return values

    def check(self, given: Mapping[str, Any], history: Sequence[Entry] = ()) -> list[str]:
        """Refuse settings that are wrong for any grid, and return the warnings of a run.

        `history` is that of the input, as far as it is known.
        """
        values = self.parse(given)
        if self.field_parts:
            check_field(values, self.parts_for(values), self.needs_field)
        has_field = any(setting.name in values for setting in FIELD_SETTINGS) or None
        whole = {s.name: s.default for s in self.own_settings} | values | {"field": has_field}
        whole, idle = reconciled(self.own_settings, whole, values)
        cautions = kind_warnings(self.declaration, whole, history, "", values.get("inclination"))
        return [*idle_shared(values, self.parts_for(values)).values(), *idle.values(), *cautions]

    def applicable(self, shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
        """Its own settings, and those of the ones that many operations share which it can use."""
        known = {setting.name for setting in self.settings}
        values = {name: value for name, value in shared.items() if name in known} | dict(own)
        return {
            name: value
            for name, value in values.items()
            if name in own or name not in idle_shared(values, self.parts_for(values))
        }

    def field(self, data: Grid | Profile, values: Mapping[str, Any]) -> Field | None:
        """The Earth's field that parsed settings give."""
        return field_from(
            values, self.parts_for(values), self.needs_field, as_data(data, lazy=True)
        )

    def run(
        self, data: Grid | Profile, given: Mapping[str, Any], progress: Progress | None = None
    ) -> Any:
        """Run the method on flat settings, as a front end has them."""
        values = self.parse(given)
        for message in idle_shared(values, self.parts_for(values)).values():
            warn(message)
        arguments = {s.name: values[s.name] for s in self.own_settings if s.name in values}
        if self.field_parts:
            arguments["field"] = self.field(data, values)
        common = {"prep": _prep_from(values), "progress": progress}
        arguments |= {name: common[name] for name in common if name in self.signature.parameters}
        return self(data, **arguments)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Check the arguments, run the method and record that in the result."""
        thread_count()  # A wrong setting is refused even if the data are too few to need threads.
        named = mistakes.bound_arguments(self.name, self.signature, args, kwargs)
        given = named[self._data_name]
        try:
            result = lazily(lambda data: self._call(data, self._defaults | named, named), given)
        except NeedsWholeGrid:
            raise MagpoleError(
                f"{self.name} cannot stream with these settings: it needs the whole grid in memory"
            ) from None
        if self.returns == "grid":
            return like(given, result)
        return self._with_grids(result, functools.partial(like, given))

    def _call(self, data: Any, arguments: dict[str, Any], named: Collection[str]) -> Any:
        self._check_objects(data, arguments)
        if not (self.streams or self.takes_points) and isinstance(data.values, BlockArray):
            raise NeedsWholeGrid
        for setting in self.own_settings:
            arguments[setting.name] = setting.check(arguments[setting.name])
        arguments, idle = reconciled(self.own_settings, arguments, named)
        cautions = [] if self.takes_points else input_warnings(self.declaration, arguments, data)
        for message in (*idle.values(), *cautions):
            warn(message)
        parameters = self._recorded(arguments)
        for setting in self.own_settings:
            if setting.takes_table:
                arguments[setting.name] = _sources(
                    arguments[setting.name], data, self.declaration.columns
                )
            elif setting.takes_grid:
                arguments[setting.name] = heights_grid(setting.name, arguments[setting.name])
        if self.declaration.in_nanotesla:
            data = in_nanotesla(data)
        with as_settings(setting.name for setting in self.own_settings):
            result = self.method(**arguments | {self._data_name: data})
        if self.declaration.review:
            self.declaration.review(arguments, result)
        return self._with_history(result, data, parameters)

    def _annotation(self, name: str) -> Any:
        return annotation_of(self.method, self.signature.parameters[name].annotation)

    def _check_objects(self, data: Any, arguments: Mapping[str, Any]) -> None:
        if self.takes_points:
            mistakes.check_points(self.name, data)
        else:
            mistakes.check_data(self.name, data, self.accepts)
        mistakes.check_positions(self.name, self.own_settings, arguments)
        mistakes.check_field(self.name, arguments, is_needed=self.needs_field)
        if not isinstance(prep := arguments.get("prep"), Prep | None):
            raise MagpoleError(
                f"prep must be a magpole.Prep, such as mp.Prep(pad=0.5), not {prep!r}"
            )

    def _recorded(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments as the flat settings that would repeat the run."""
        field = arguments.get("field")
        values = {part: getattr(field, part) for part in self.parts_for(arguments) if field}
        if isinstance(field, ReferenceField):
            values["date"] = field.date
        values |= {setting.name: _plain(arguments[setting.name]) for setting in self.own_settings}
        if "prep" in arguments:
            values |= vars(arguments["prep"] or DEFAULT_PREP)
        return {name: value for name, value in values.items() if value is not None}

    def _with_history(self, result: Any, data: Grid | Profile, parameters: dict[str, Any]) -> Any:
        history = () if self.takes_points else data.history
        if self.returns == "table":
            add_elevations(result, data, parameters.get("sensor_height"))
            entry = Entry(self.name, parameters, result.attrs.get("findings", {}))
            result.attrs.update(history=(*history, entry), crs=getattr(data, "crs", None))
            return result
        entry = Entry(self.name, parameters, getattr(result, "findings", {}))
        if not isinstance(result, Grid):
            result = self._with_grids(result, lambda one: self._with_history(one, data, parameters))
        elif self.declaration.rise and result.level is not None:
            result = dataclasses.replace(result, level=result.level + self.declaration.rise(entry))
        return dataclasses.replace(result, history=(*history, entry))

    def _with_grids(self, result: Any, change: Callable[[Grid], Any]) -> Any:
        changed = {name: change(getattr(result, name)) for name in self.grid_names}
        return dataclasses.replace(result, **changed) if changed else result


def command_name(name: str) -> str:
    return name.replace("_", "-")


def public_function(operation: Operation) -> Callable[..., Any]:
    """The operation as users of Python call it."""

    @functools.wraps(operation.method)
    def function(*args: Any, **kwargs: Any) -> Any:
        return operation(*args, **kwargs)

    function.__module__ = "magpole"
    function.__doc__ = public_docstring(operation.method, operation.declaration)
    return function


def _sources(value: Any, data: Grid | Profile, needed: Sequence[str]) -> Any:
    """A table of sources, from a file's name or a DataFrame; any other value as it is."""
    if isinstance(value, str | os.PathLike):
        with naming(value):
            return standard_sources(read_table(value), data, needed)
    return standard_sources(value, data, needed) if hasattr(value, "columns") else value


def _prep_from(values: Mapping[str, Any]) -> Prep:
    return Prep(**{s.name: values[s.name] for s in PREP_SETTINGS if s.name in values})


def _plain(value: Any) -> Any:
    if hasattr(value, "inclination") and not hasattr(value, "columns"):
        return [value.inclination, value.declination]
    if hasattr(value, "columns"):
        return f"a table of {len(value)} rows"
    if hasattr(value, "shape") and len(value.shape) > 1:
        return f"a grid of {' x '.join(map(str, value.shape))} nodes"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(value) if isinstance(value, tuple) else value
