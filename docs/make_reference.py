"""Write reference.md and bibliography.md from the docstrings: python docs/make_reference.py"""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

import magpole as mp
from magpole._frontends import cli
from magpole._frontends.cli.help import example_of, other_names
from magpole._frontends.cli.options import option_for
from magpole._operations.bibliography import BIBLIOGRAPHY
from magpole._operations.catalogue import OPERATIONS
from magpole._operations.fields import FIELD_SETTINGS
from magpole._operations.help import kinds_text
from magpole._operations.operation import PREP_SETTINGS, Operation
from magpole._operations.rules import listed
from magpole._operations.settings import Setting, description_of, parameter_help

INTRODUCTION = """\
# Reference

<!-- Made by `python docs/make_reference.py`. Edit the docstrings, not this page. -->

Each operation is a function of `magpole`, a command and a [recipe](recipes.md) step. A setting has
the same name in all three, with hyphens on the command line. In Python, the field is given as a
`Field` and the preparation as a `Prep`. `progress` is a function that is called with the fraction
done. See also [Units and signs](units.md)."""

BIBLIOGRAPHY_HEAD = """\
# Bibliography

<!-- Made by `python docs/make_reference.py`. Edit _operations/bibliography.py, not this page. -->

magpole implements five of these papers in full: Smith et al. (2022), MacLeod et al. (1993),
McKenzie et al. (2012), Foss et al., and Haney and Li. The others are the origin of a method, or the
standard account of it. An entry has a DOI, a year or page numbers only where they were confirmed.

"""

KINDS = {"integer": "whole number", "flag": "yes or no", "direction": "inclination, declination"}
CONTEXT = click.Context(cli.magpole)


def reference() -> str:
    sections: dict[str, list[Operation]] = {}
    for operation in OPERATIONS.values():
        sections.setdefault(operation.section, []).append(operation)
    commands = {name: cli.magpole.get_command(CONTEXT, name) for name in cli.OTHER_COMMANDS}
    others = sorted(set(mp.__all__) - set(OPERATIONS), key=lambda n: (n[0].isupper(), n))
    contents = [
        [title, ", ".join(link(operation.name) for operation in operations)]
        for title, operations in sections.items()
    ]
    contents += [["Other commands", ", ".join(link(f"magpole {name}") for name in commands)]]
    contents += [["Other Python names", ", ".join(map(link, others))]]
    blocks = [INTRODUCTION, table(["Section", "Entries"], contents), *shared_settings()]
    for title, operations in sections.items():
        blocks.append(f"## {title}")
        for operation in operations:
            blocks += operation_entry(operation)
    blocks.append("## Other commands")
    for name, command in commands.items():
        blocks += command_entry(f"magpole {name}", command)
    blocks.append("## Other Python names")
    for name in others:
        blocks += python_entry(name, getattr(mp, name))
    return "\n\n".join(filter(None, blocks)) + "\n"


def shared_settings() -> Iterator[str]:
    yield "## Shared settings"
    yield "The field, for operations that use it:"
    yield settings_table(FIELD_SETTINGS)
    yield "The preparation, for operations that take `prep`:"
    yield settings_table(PREP_SETTINGS)
    yield "Options of the operations' commands, where they apply:"
    options = {}
    for operation in OPERATIONS.values():
        settings = {option_for(setting).name for setting in operation.settings}
        for option in cli.magpole.get_command(CONTEXT, operation.command).params:
            if option.name not in settings:
                options.setdefault(option.name, option)
    yield options_table(options.values())


def operation_entry(operation: Operation) -> Iterator[str]:
    command = example_of(operation.command)
    yield f"### {operation.name}"
    yield f"```\n{signature(operation.name, operation.method)}\n{command}\n```"
    yield prose(operation.description)
    takes = " or ".join(f"a {kind.__name__.lower()}" for kind in operation.accepts)
    field = (
        f" It uses the field's {listed(list(operation.field_parts), 'and')}."
        if operation.field_parts
        else ""
    )
    yield f"It takes {takes}.{field} {kinds_text(operation.declaration)}".strip()
    yield settings_table(operation.own_settings + operation.more_outputs)
    yield returned(operation.method)
    if names := other_names(operation.command):
        yield f"Other names for the command: {', '.join(f'`{name}`' for name in names)}."
    cited = inspect.getdoc(operation.method).partition("References\n----------\n")[2]
    keys = cited.partition("\n\n")[0].splitlines()
    yield f"References: [{'; '.join(keys)}](bibliography.md)."


def returned(function: Any) -> str:
    return "".join(f"**Returns.** {prose(t)}" for t in parameter_help(function, "Returns").values())


def bibliography() -> str:
    lines = [
        f"- {work.citation}" + f" <https://doi.org/{work.doi}>" * bool(work.doi)
        for work in BIBLIOGRAPHY.values()
    ]
    return BIBLIOGRAPHY_HEAD + "\n".join(lines) + "\n"


def command_entry(name: str, command: Any) -> Iterator[str]:
    if isinstance(command, click.Group):
        yield f"### {name}"
        yield prose(inspect.cleandoc(command.help or ""))
        for word, member in command.commands.items():
            yield from list(command_entry(f"{name} {word}", member))[1:]
        return
    usage = command.collect_usage_pieces(CONTEXT)
    yield f"### {name}"
    yield f"```\n{' '.join([name, *usage[1:], usage[0]])}\n```"
    text, _, verbatim = inspect.cleandoc(command.help).partition("\b")
    yield prose(text)
    yield verbatim and f"```\n{inspect.cleandoc(verbatim)}\n```"
    yield options_table(command.params)


def python_entry(name: str, value: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(value) or "Parameters\n" in value.__doc__:  # results have no call
        yield f"```\n{signature(name, value)}\n```"
    yield prose(description_of(value))
    texts: dict[str, list[str]] = {}
    for part, text in (parameter_help(value) | parameter_help(value, "Attributes")).items():
        texts.setdefault(text, []).append(f"`{part}`")
    yield table(["Name", "Meaning"], [[", ".join(names), prose(t)] for t, names in texts.items()])
    yield returned(value)


def signature(name: str, function: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    return f"mp.{name}{inspect.Signature(parameters)}".replace("<factory>", "{}")


def settings_table(settings: Iterable[Setting]) -> str:
    rows = []
    for setting in settings:
        values = ", ".join(f"`{choice}`" for choice in setting.choices)
        values = values or KINDS.get(setting.kind, setting.kind)
        if setting.kind == "numbers" and setting.count:
            values = f"{setting.count} numbers"
        default = "" if setting.default is None else f"`{setting.default}`"
        rows.append(
            [
                f"`{setting.name}`",
                values + ("; or a table" if setting.takes_table else ""),
                "required" if setting.required else default,
                prose(setting.whole_help),
            ]
        )
    return table(["Setting", "Value", "Default", "Meaning"], rows)


def options_table(parameters: Iterable[Any]) -> str:
    options = [p for p in parameters if isinstance(p, click.Option) and not p.hidden]
    return table(["Option", "Meaning"], [[f"`{o.opts[0]}`", prose(o.help)] for o in options])


def table(headings: list[str], rows: list[list[str]]) -> str:
    cells = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
    lines = ["| " + " | ".join(row) + " |" for row in [headings, *cells]]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]]) if rows else ""


def prose(text: str) -> str:
    """A docstring as Markdown, in which a formula's stars and brackets must stay as they are."""
    pieces = re.split(r"(`[^`]*`)", text.strip().replace("``", "`"))
    return "".join(p if p[:1] == "`" else re.sub(r"([*<])", r"\\\1", p) for p in pieces)


def link(heading: str) -> str:
    return f"[{heading.removeprefix('magpole ')}](#{heading.lower().replace(' ', '-')})"


if __name__ == "__main__":
    for page in (reference, bibliography):
        Path(__file__).with_name(f"{page.__name__}.md").write_text(page(), "utf-8", newline="\n")
