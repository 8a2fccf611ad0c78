"""A recipe, checked as far as it can be without any grid."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ..._formats.grids import writer_for
from ..._formats.ownership import plain_name
from ..._formats.points.roles import given_columns
from ..._formats.tables import check_table_name
from ..._model.crs import as_crs
from ..._model.errors import MagpoleError, suggestion, warn
from ..._model.history import Entry
from ..._model.spelling import spelling_of
from ..._operations.catalogue import OPERATIONS
from ..._operations.fields import FIELD_SETTINGS
from ..._operations.operation import PREP_SETTINGS, Operation
from ..._operations.rules import SettingError
from ..cli.files import COLUMNS_OPTION, READ_OPTIONS, WRITE_OPTIONS
from ..plots.saving import check_picture
from .document import BACKSLASH_HINT, Document

# Given above the steps, these go to every step that has them.
SHARED_SETTINGS = {setting.name: setting for setting in FIELD_SETTINGS + PREP_SETTINGS}
INPUT_OPTIONS = [*READ_OPTIONS, COLUMNS_OPTION]
PLACEHOLDERS = ("name", "folder")


@dataclass(frozen=True)
class RecipeStep:
    """One operation.

    Attributes
    ----------
    input
        The step whose grid this one takes; None for the recipe's input.
    input_key
        Which of that step's outputs it takes.
    tables, files
        Settings that name an earlier step's table, and those that name a file.
    outputs
        The file names under "output", "plot" and the operation's other outputs, with placeholders.
    history
        What the steps above do to the grid that this one takes.
    cautions
        The warnings that this step would give on any grid.
    """

    name: str
    operation: str
    input: str | None
    input_key: str
    settings: Mapping[str, Any]
    tables: Mapping[str, str]
    files: Mapping[str, str]
    outputs: Mapping[str, str]
    write_options: Mapping[str, Any]
    history: tuple[Entry, ...]
    cautions: tuple[str, ...]

    @property
    def needs(self) -> list[str]:
        return ([self.input] if self.input else []) + list(self.tables.values())


@dataclass(frozen=True)
class Recipe:
    path: Path
    patterns: tuple[str, ...]
    read_options: Mapping[str, Any]
    steps: tuple[RecipeStep, ...]

    @property
    def cautions(self) -> list[str]:
        return [
            f"{self.path}, step {s.name!r}: {caution}" for s in self.steps for caution in s.cautions
        ]

    def file(self, template: str, source: Path) -> Path:
        """The file that a name stands for with this input. Names start from the recipe's folder."""
        values = {"name": plain_name(source).stem, "folder": source.absolute().parent.name}
        return self.path.parent / re.sub(r"\{(\w+)\}", lambda found: values[found[1]], template)

    def outputs(self, source: Path) -> list[tuple[str, Path]]:
        """Each file that is written for this input, after its step's name."""
        return [
            (s.name, self.file(name, source)) for s in self.steps for name in s.outputs.values()
        ]


@spelling_of("recipe")
def read_recipe(path: Path) -> Recipe:
    document = Document(path)
    top = document.values
    known = ["input", "steps", *SHARED_SETTINGS, *_names(INPUT_OPTIONS)]
    shared = {}
    for key, value in top.items():
        with document.at(key):
            if key not in known:
                raise MagpoleError(f"a recipe has no key {key!r}{suggestion(key, known)}")
            if key in SHARED_SETTINGS:
                shared[key] = SHARED_SETTINGS[key].parse(value)
    with document.at("input"):
        if not top.get("input"):
            raise MagpoleError('the recipe needs a grid: start it with input = "tmi.grd"')
        listed = top["input"] if isinstance(top["input"], list) else [top["input"]]
        patterns = tuple(_file_name("input", pattern) for pattern in listed)
    with document.at("steps"):
        if not top.get("steps") or not isinstance(top["steps"], dict):
            raise MagpoleError("the recipe needs steps, each under a line such as [steps.tilt]")
    steps: dict[str, RecipeStep] = {}
    for name in top["steps"]:
        steps[name] = _StepReader(document, name, steps).read(shared)
    used = {name for step in steps.values() for name in step.needs}
    for step in steps.values():
        with document.at("steps", step.name):
            if not step.outputs and step.name not in used:
                raise MagpoleError("it has no output, and no other step takes it as input")
    for key in sorted(shared.keys() - {key for step in steps.values() for key in step.settings}):
        warn(f"{path}: {key} has no effect, since no step uses it")
    read_options = _options(document, (), top, INPUT_OPTIONS)
    with document.at("crs"):
        if "crs" in read_options:
            as_crs(read_options["crs"])
    with document.at("columns"):
        given_columns(read_options.get("columns"))
    return Recipe(path, patterns, read_options, tuple(steps.values()))


class _StepReader:
    def __init__(self, document: Document, name: str, earlier: Mapping[str, RecipeStep]) -> None:
        self.document, self.name, self.earlier = document, name, earlier
        self.keys = document.values["steps"][name]

    def at(self, *key: str) -> Any:
        return self.document.at("steps", self.name, *key)

    def read(self, shared: Mapping[str, Any]) -> RecipeStep:
        operation = self._operation()
        known = {setting.name: setting for setting in operation.settings}
        options = WRITE_OPTIONS if operation.writes_grids else []
        output_keys = ["output", *(setting.name for setting in operation.more_outputs), "plot"]
        others = ["operation", "input", *output_keys, *_names(options)]
        own = {}
        tables, files = {}, {}
        for key, value in self.keys.items():
            if key in others:
                continue
            with self.at(key):
                setting = known.get(key.replace("-", "_"))
                if setting is None:
                    raise MagpoleError(_unknown_setting(operation, key, [*known, *others]))
                own[setting.name] = value
                is_text = isinstance(setting.parse(value), str)
                if is_text and setting.takes_table and "." not in value:
                    tables[setting.name] = self._earlier_step(value, "table")
                elif is_text and setting.names_a_file:
                    files[setting.name] = _template(key, value)
        with self.at("input"):
            source, input_key = self._input(self.keys.get("input"))
            if source and operation.takes_points:
                raise MagpoleError(f"{operation.name} takes the recipe's own input, not a step")
        settings, history = operation.applicable(shared, own), self._history(source, input_key)
        cautions = self._check(operation, settings, history)
        write_options = _options(self.document, ("steps", self.name), self.keys, options)
        outputs = {}
        for key in output_keys:
            if key in self.keys:
                with self.at(key):
                    outputs[key] = _template(key, self.keys[key])
                    _check_format(Path(outputs[key]).name, key, operation, write_options)
        return RecipeStep(
            self.name,
            operation.name,
            source,
            input_key,
            settings,
            tables,
            files,
            outputs,
            write_options,
            history,
            tuple(cautions),
        )

    def _operation(self) -> Operation:
        with self.at():
            if not re.fullmatch(r"[\w-]+", self.name):
                raise MagpoleError("a step's name holds only letters, digits, - and _")
            if not isinstance(self.keys, dict):
                raise MagpoleError("a step's keys go under a line such as [steps.tilt]")
        # A misspelt key is the likelier fault than a missing one, and has a line to point at.
        for key in self.keys:
            with self.at(key):
                if "operation" not in self.keys and (hint := suggestion(key, ["operation"])):
                    raise MagpoleError(f"a step has no key {key!r}{hint}")
        with self.at("operation"):
            if "operation" not in self.keys:
                raise MagpoleError('it needs a line such as operation = "tilt"')
            given = str(self.keys["operation"])
            name = given.replace("-", "_")
            if name not in OPERATIONS:
                hint = suggestion(name.lower(), OPERATIONS)
                raise MagpoleError(f"there is no operation {given!r}{hint}")
            return OPERATIONS[name]

    def _input(self, given: Any) -> tuple[str | None, str]:
        """The step and its output's key. "step.pole" names one of a step's several grids."""
        if given is None:
            return None, "output"
        step, dot, grid = given.partition(".") if isinstance(given, str) else (given, "", "")
        if not dot or step not in self.earlier:
            return self._earlier_step(given, "grid"), "output"
        names = OPERATIONS[self.earlier[step].operation].grid_names
        if grid not in names:
            raise MagpoleError(f"step {step!r} has no grid {grid!r}{suggestion(grid, names)}")
        return step, f"{grid}_output"

    def _earlier_step(self, name: Any, returns: str) -> str:
        if not isinstance(name, str) or name not in self.document.values["steps"]:
            hint = suggestion(str(name), self.earlier)
            raise MagpoleError(f"there is no step {name!r}{hint}")
        if name not in self.earlier:
            raise MagpoleError(f"a step can use only the steps above it, and {name!r} is not above")
        operation = OPERATIONS[self.earlier[name].operation]
        given = "grid" if operation.writes_grids else operation.returns
        if given != returns:
            raise MagpoleError(f"a {returns} is needed, but step {name!r} gives a {given}")
        return name

    def _history(self, source: str | None, input_key: str) -> tuple[Entry, ...]:
        if source is None:
            return ()
        step = self.earlier[source]
        findings = {"grid": input_key.removesuffix("_output")}
        return (*step.history, Entry(step.operation, step.settings, findings))

    def _check(
        self, operation: Operation, settings: Mapping[str, Any], history: tuple[Entry, ...]
    ) -> list[str]:
        try:
            return operation.check(settings, history)
        except MagpoleError as error:
            name = error.setting if isinstance(error, SettingError) else ""
            with self.at(*[key for key in self.keys if key.replace("-", "_") == name][:1]):
                raise


def _unknown_setting(operation: Operation, key: str, known: Iterable[str]) -> str:
    if key in _names(INPUT_OPTIONS):
        return f"{key} applies to the input: put it above the first step"
    return f"{operation.name} has no setting {key!r}{suggestion(key, known)}"


def _names(options: Iterable[click.Option]) -> list[str]:
    return [str(option.name) for option in options]


def _options(
    document: Document,
    place: tuple[str, ...],
    keys: Mapping[str, Any],
    options: Iterable[click.Option],
) -> dict[str, Any]:
    """The command line's options for files, by the same names and with the same checks."""
    values = {}
    for option in options:
        if (name := str(option.name)) in keys:
            with document.at(*place, name):
                try:
                    values[name] = option.type.convert(str(keys[name]), None, None)
                except click.BadParameter as error:
                    raise MagpoleError(f"{name}: {error.message}") from error
    return {name: value for name, value in values.items() if value is not False}


def _file_name(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise MagpoleError(f"{key} must be the name of a file, in quotes, not {value!r}")
    if re.search(r"[\x00-\x1f]", value):
        # In double quotes, the \t of "data\tmi.grd" is a tab.
        raise MagpoleError(f"{key} holds a control character, {value!r}; {BACKSLASH_HINT}")
    return value.replace("\\", "/")


def _template(key: str, value: Any) -> str:
    template = _file_name(key, value)
    for word in re.findall(r"\{([^{}]*)\}", template):
        if word not in PLACEHOLDERS:
            hint = suggestion(word, PLACEHOLDERS) or "; there are {name} and {folder}"
            raise MagpoleError(f"{key} has no placeholder {{{word}}}{hint}")
    return template


def _check_format(
    name: str, key: str, operation: Operation, write_options: Mapping[str, Any]
) -> None:
    """The name is tried in an empty folder, since its own may not exist yet."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        try:
            if key == "plot":
                check_picture(path)
            elif operation.writes_grids:
                writer_for(path, dict(write_options), operation.written_kinds)
            elif operation.returns == "table":
                check_table_name(path)
            elif path.suffix.lower() != ".json":
                raise MagpoleError(f"{path}: this result's name must end in .json")
        except MagpoleError as error:
            raise MagpoleError(str(error).replace(str(path), name)) from error
