"""The work of a recipe: one grid at a time, so that any `map` can spread it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ..._formats.grids import projection_note, write
from ..._formats.tables import write_table
from ..._model.errors import MagpoleError, MagpoleWarning
from ..._model.spelling import spelling_of
from ..._model.version import VERSION
from ..._model.work import Progress, stage
from ..._operations.catalogue import OPERATIONS
from ..cli.files import load_any, load_points
from ..plots.saving import save_figure
from ..records import write_record
from . import stamps
from .recipe import Recipe, RecipeStep


@dataclass
class Outcome:
    """What became of one input grid. `due` lists the outputs that were not up to date."""

    source: Path
    due: list[Path] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: set[str] = field(default_factory=set)


def run_recipe(
    recipe: Recipe,
    sources: Sequence[Path],
    apply: Callable[..., Iterable[Outcome]] = map,
    *,
    force: bool = False,
    check: bool = False,
) -> Iterable[Outcome]:
    """Each grid's outcome as it comes. `apply(function, sources)` does as `map` does."""
    for source in () if check else sources:
        for _, output in recipe.outputs(source):
            stamps.clear_unfinished(output)
    return apply(partial(run_grid, recipe, force=force, check=check), sources)


def run_grid(
    recipe: Recipe,
    source: Path,
    *,
    force: bool = False,
    check: bool = False,
    progress: Progress | None = None,
) -> Outcome:
    """Make one grid's outputs that are due; with `check`, only list them. No error escapes."""
    outcome = Outcome(source)
    with spelling_of("recipe"), _recording(outcome):
        due = _due(recipe, source, force)
        outcome.due = [path for outputs in due.values() for path, _ in outputs.values()]
        if outcome.due and not check:
            _make(recipe, source, due, outcome, progress)
    return outcome


# For each step, by the output's key: the file, and the fingerprint of all that goes into it.
Due = dict[str, dict[str, tuple[Path, str]]]


def _due(recipe: Recipe, source: Path, force: bool) -> Due:
    made_from: dict[str | None, str] = {
        None: stamps.fingerprint(VERSION, stamps.content_of(source), recipe.read_options)
    }
    due: Due = {}
    for step in recipe.steps:
        given = {name: made_from[table] for name, table in step.tables.items()}
        for name, template in step.files.items():
            given[name] = stamps.content_of(recipe.file(template, source))
        if step.input_key != "output":
            given["input"] = step.input_key
        made_from[step.name] = stamps.fingerprint(
            made_from[step.input], step.operation, {**step.settings, **given}
        )
        main = stamps.fingerprint(made_from[step.name], step.write_options)
        wanted = {
            key: main if key in ("output", "plot") else stamps.fingerprint(main, key)
            for key in step.outputs
        }
        paths = {key: recipe.file(template, source) for key, template in step.outputs.items()}
        due[step.name] = {
            key: (path, wanted[key])
            for key, path in paths.items()
            if force or not stamps.is_current(path, wanted[key])
        }
    return due


def _make(
    recipe: Recipe, source: Path, due: Due, outcome: Outcome, progress: Progress | None
) -> None:
    steps: list[RecipeStep] = []
    for step in reversed(recipe.steps):
        if due[step.name] or any(step.name in later.needs for later in steps):
            steps.insert(0, step)
    operations = {step.name: OPERATIONS[step.operation] for step in steps}
    on_input = [operations[step.name].takes_points for step in steps if step.input is None]
    loaded = (load_points if any(on_input) else load_any)(source, dict(recipe.read_options))
    points: Any = loaded if hasattr(loaded, "columns") else None
    if points is not None and not all(on_input):
        loaded = OPERATIONS["grid_survey"].run(points, {})
        chosen = ", ".join(f"{name} {value}" for name, value in loaded.findings.items())
        outcome.notes.add(f"{source} was gridded: {chosen.replace('_', ' ')}")
    results: dict[str | None, Any] = {None: loaded}
    del loaded  # so that it is freed after the last step that takes it
    for number, step in enumerate(steps):
        if all(name in results for name in step.needs):
            with _recording(outcome, f"step {step.name!r}: "):
                given = {name: results[table] for name, table in step.tables.items()}
                given |= {name: recipe.file(file, source) for name, file in step.files.items()}
                part = stage(progress, number / len(steps), (number + 1) / len(steps))
                operation = operations[step.name]
                data = points if operation.takes_points else results[step.input]
                if step.input:
                    data = operations[step.input].output(data, step.input_key)
                result = results[step.name] = operation.run(data, {**step.settings, **given}, part)
                for key, (path, made_from) in due[step.name].items():
                    with stamps.stamping(recipe.path, path, made_from):
                        if key == "plot":
                            save_figure(path, step.operation, data, result, source.name)
                        else:
                            _write(step, operation.output(result, key), path)
                    outcome.written.append(path)
                    mapped = result if operation.takes_points else data
                    if key != "plot" and (
                        note := projection_note(mapped, path, step.write_options)
                    ):
                        outcome.notes.add(note)
        wanted = {name for later in steps[number + 1 :] for name in (later.input, *later.needs)}
        results = {name: result for name, result in results.items() if name in wanted}


def _write(step: RecipeStep, result: Any, path: Path) -> None:
    operation = OPERATIONS[step.operation]
    if operation.writes_grids:
        write(result, path, **step.write_options)
    elif operation.returns == "table":
        write_table(result, path)
    else:
        write_record(result, path)


@contextmanager
def _recording(outcome: Outcome, prefix: str = "") -> Iterator[None]:
    """Put the block's warnings, and the error that ends it, in the outcome."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MagpoleWarning)
        try:
            yield
        except MagpoleError as error:
            outcome.errors.append(prefix + str(error).removeprefix(f"{outcome.source}: "))
        except MemoryError:
            outcome.errors.append(f"{prefix}there is not enough memory for this grid")
        except Exception as error:  # a fault of ours on one grid must not stop the rest either
            outcome.errors.append(f"{prefix}{type(error).__name__}: {error}")
    messages = (str(warning.message).removeprefix(f"{outcome.source}: ") for warning in caught)
    outcome.warnings += [prefix + message for message in dict.fromkeys(messages)]
