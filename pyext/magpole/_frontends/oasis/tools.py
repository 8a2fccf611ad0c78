"""One run of a menu item: ask, read, compute, write, and add to the project."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._formats.files import check_destination, naming, undecorated
from ..._formats.ownership import check_apart, output_of
from ..._formats.tables import write_table
from ..._model.errors import MagpoleError, MagpoleWarning
from ..._model.spelling import spelling_of
from ..._model.version import VERSION
from ..._model.work import Progress, stage
from ..._operations.catalogue import OPERATIONS
from ..._operations.fields import FIELD_PARTS, FIELD_SETTINGS
from ..._operations.settings import Setting
from ..plots.saving import history_of, save_figure
from ..quantities import lines_of
from ..records import write_record
from ..report import write_report
from . import documents, host, surveys
from .diagnosis import diagnosis
from .documents import OasisInput
from .menu import ABOUT, REPORT, title_of
from .names import Name, bare, file_name, grid_name, set_aside
from .questions import Answers, Tool

Caught = list[warnings.WarningMessage]

SUFFIXES = {"table": (".gdb", ".csv", ".geojson"), "record": (".json",), "page": (".html",)}
PLOT = Setting("plot", "flag", "Draw the result too, as a PNG of its name.", False, advanced=True)
CHANNELS = (surveys.CHANNEL, surveys.HEIGHT_CHANNEL)


def tool_for(item: str) -> Tool:
    if item == REPORT:
        summary = "Maps, sources and depths of a survey, on one page."
        return Tool(item, summary, "page", FIELD_SETTINGS, FIELD_PARTS, needs_field=False)
    if item not in OPERATIONS:
        raise MagpoleError("this menu is out of date: run `python -m magpole oasis install` again")
    operation = OPERATIONS[item]
    settings = (*filter(operation.asks_for, operation.settings), *operation.more_outputs)
    if operation.takes_points:
        settings = (*CHANNELS, *settings, PLOT)
    return Tool(
        item,
        operation.summary,
        "grid" if operation.writes_grids else operation.returns,
        settings if operation.returns == "grid" else (*settings, PLOT),
        operation.field_parts,
        operation.needs_field,
        operation.declaration.field_parts,
    )


def run_item(item: str) -> None:
    title = title_of(item)
    with spelling_of("oasis"), host.ending_cleanly(title):
        if item == ABOUT:
            host.tell(title, _pairs(diagnosis()))
            return
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MagpoleWarning)
            notes = _run(tool_for(item), caught)
        if lines := [f"Warning: {text}" for text in _cautions(caught)] + notes:
            host.tell(title, lines)


def _run(tool: Tool, caught: Caught) -> list[str]:
    """Returns what there is to say of the result."""
    answers = Answers(tool)
    if host.is_interactive():
        source = _interview(tool, answers)
        answers.save()
    else:
        answers.check_field()
        given = answers.needed("input")
        source = _read_points(given, answers) if _takes_points(tool) else _read(given)
    outputs = _outputs(tool, answers, source)
    output = outputs["output"]
    used = {*outputs, *(setting.name for setting in CHANNELS)}
    values = {name: value for name, value in answers.values().items() if name not in used}
    picture = _picture(output) if values.pop(PLOT.name, False) else None
    for setting in tool.settings:
        if isinstance(values.get(setting.name), str) and setting.names_a_file:
            values[setting.name] = _file_argument(values[setting.name], setting)

    name = source.name.path.name
    with host.progress_bar(answers.title) as progress:
        progress(0)
        if tool.returns == "page":
            findings = write_report(
                source.grid,
                output.path,
                values,
                progress=progress,
                name=name,
                cautions=_cautions(caught),
            )
            _record(tool, source, values)
            return [*findings, f"The report is in {output}"]
        with naming(source.name.path):
            operation = OPERATIONS[tool.name]
            result = operation.run(source.grid, values, stage(progress, 0, 0.9))
        progress(0.9)
        source = surveys.placing(source, result) if operation.takes_points else source
        notes = []
        for key, target in outputs.items():
            part = operation.output(result, key)
            notes += _write(tool, part, target, source, lambda done: progress(0.9 + done / 10))
        entry = history_of(result)[-1]
        _record(tool, source, {**entry.parameters, **entry.findings})
        if picture:
            save_figure(picture, tool.name, source.grid, result, name)
    if tool.returns == "record":
        return notes + _pairs(result.summary())
    rows = [f"{len(result)} rows written to {output}"] if tool.returns == "table" else []
    return notes + rows + _pairs(entry.findings, getattr(source.grid, "unit", "") or "nT")


def _interview(tool: Tool, answers: Answers) -> OasisInput:
    title, text, folder = answers.title, answers.text, host.project_folder()
    last_input = text["input"]
    if _takes_points(tool):
        source = _ask_points(answers)
    else:
        offered = host.current_grid() or last_input
        source = _read(host.ask_grid(f"{title}: input grid", offered, new=False))
    text["input"] = str(source.name)
    if text["input"] != last_input or not text["output"]:
        suffix = SUFFIXES[tool.returns][0] if tool.returns in SUFFIXES else ".grd(GRD)"
        text["output"] = str(folder / f"{source.name.path.stem}_{tool.name}{suffix}")
    answers.ask(source.grid, CHANNELS)
    draws = answers.values().get(PLOT.name)
    while True:
        if tool.returns == "grid":
            text["output"] = host.ask_grid(f"{title}: output grid", text["output"], new=True)
        else:
            prompt = f"A name that ends in {' or '.join(SUFFIXES[tool.returns])}."
            mask = ";".join(f"*{suffix}" for suffix in SUFFIXES[tool.returns])
            text["output"] = host.ask_file(
                f"{title}: output file", prompt, text["output"], mask, new=True
            )
        try:
            outputs = _outputs(tool, answers, source)
        except MagpoleError as error:
            host.tell(title, [f"Error: {error}"])
            answers.ask_again(_more_outputs(tool))
            continue
        paths = [output.path for output in outputs.values()]
        paths += [_picture(outputs["output"])] if draws else []
        existing = " and ".join(str(path) for path in paths if path.exists())
        if not existing or host.ask_yes(title, f"Replace {existing}?"):
            return source


def _read(text: str) -> OasisInput:
    name = grid_name(text, host.project_folder())
    with naming(name.path):
        return documents.read_grid(name)


def _takes_points(tool: Tool) -> bool:
    return tool.name in OPERATIONS and OPERATIONS[tool.name].takes_points


def _ask_points(answers: Answers) -> OasisInput:
    """The points of the open database; where none is open, of one that the user names."""
    text = host.current_database() or host.ask_file(
        f"{answers.title}: database", "The lines.", answers.text["input"], "*.gdb", new=False
    )
    name = file_name(text, host.project_folder(), (".gdb",))
    with naming(name.path):
        channels = surveys.data_channels(name)
    for setting in CHANNELS:
        answers.ask_among(setting, channels)
    return _read_points(text, answers)


def _read_points(text: str, answers: Answers) -> OasisInput:
    name = file_name(text, host.project_folder(), (".gdb",))
    channel, heights = answers.needed(surveys.CHANNEL.name), answers.text[CHANNELS[1].name]
    with naming(name.path):
        return surveys.read_points(name, channel, heights)


def _more_outputs(tool: Tool) -> list[str]:
    return [s.name for s in OPERATIONS[tool.name].more_outputs] if tool.name in OPERATIONS else []


def _outputs(tool: Tool, answers: Answers, source: OasisInput) -> dict[str, Name]:
    """The files that were asked for, by the names of their settings."""
    text, folder = answers.needed("output"), host.project_folder()
    if tool.returns == "grid":
        name = grid_name(text, folder)
    else:
        name = file_name(text, folder, SUFFIXES[tool.returns])
    more = {key: answers.text[key] for key in _more_outputs(tool) if answers.text[key]}
    names = {"output": name} | {key: grid_name(given, folder) for key, given in more.items()}
    for each in names.values():
        check_destination(each.path)
    planned = [
        n.output(by_oasis=tool.returns == "grid" or n.suffix == ".gdb") for n in names.values()
    ]
    values = answers.values()
    planned += [output_of(_picture(name))] if values.get(PLOT.name) else []
    named = [values.get(s.name) for s in tool.settings if s.names_a_file and s.name not in names]
    inputs = [undecorated(folder / bare(text)) for text in named if isinstance(text, str)]
    check_apart([source.name.path, *inputs], planned)
    return names


def _picture(output: Name) -> Path:
    return output.path.with_suffix(".png")


def _file_argument(text: str, setting: Setting) -> Any:
    """A path in the project's folder; or, where a table will do, the content of a database."""
    if setting.takes_grid:
        return _read(text).grid
    name = Name(host.project_folder() / bare(text))
    if not (setting.takes_table and name.suffix == ".gdb"):
        return name.path
    with naming(name.path):
        return documents.read_database(name)


def _write(
    tool: Tool, result: Any, output: Name, source: OasisInput, progress: Progress
) -> list[str]:
    database = output.suffix == ".gdb"
    if tool.returns == "record":
        write_record(result, output.path)
        return []
    if tool.returns == "table" and not database:
        write_table(result, output.path)
        return []
    write = documents.write_database if database else documents.write_grid
    listed = host.has_project() and host.remove_from_project(str(output))
    try:
        with set_aside(output):
            write(result, output, source, progress)
    except BaseException:
        if listed:
            host.add_to_project(str(output), database=database)
        raise
    if host.has_project() and not host.add_to_project(str(output), database=database):
        return [f"{output.path} was written, but could not be added to the project"]
    return []


def _record(tool: Tool, source: OasisInput, parameters: Mapping[str, Any]) -> None:
    label, recorded = title_of(tool.name), {"version": VERSION, **parameters}
    host.record_lineage(f"magpole.{tool.name}", label, tool.summary, str(source.name), recorded)


def _cautions(caught: Caught) -> list[str]:
    ours = (str(each.message) for each in caught if issubclass(each.category, MagpoleWarning))
    return list(dict.fromkeys(ours))


def _pairs(values: Mapping[str, Any], unit: str = "") -> list[str]:
    return [
        f"    {line}" if number else f"{name.replace('_', ' ')}: {line}"
        for name, value in values.items()
        for number, line in enumerate(lines_of(name, value, unit))
    ]
