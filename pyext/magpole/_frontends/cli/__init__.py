"""The `magpole` command."""

from __future__ import annotations

import importlib
import io
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import click

from ..._model.errors import MagpoleError, MagpoleWarning, suggestion
from ..._model.spelling import spelling_of
from ..._model.version import VERSION
from ..._operations.catalogue import OPERATIONS
from ..._operations.operation import command_name
from .help import OTHER_NAMES, with_command_names
from .operations import OperationCommand
from .terminal import say, show_warning

# Commands that are not operations: the module of this package that holds each, under its name.
OTHER_COMMANDS = {
    "info": "files",
    "convert": "files",
    "report": "report",
    "run": "recipes",
    "oasis": "oasis",
}


class CommandGroup(click.Group):
    """Builds a command only when it is asked for, and lists them by section."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*map(command_name, OPERATIONS), *OTHER_COMMANDS]

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name = args[0].lower().replace("_", "-")
        if name in OTHER_NAMES:
            say(f"note: {args[0]} stands for {OTHER_NAMES[name]}")
            args = [*OTHER_NAMES[name].split(), *args[1:]]
        elif name in self.list_commands(ctx):
            args = [name, *args[1:]]
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name in OTHER_COMMANDS:
            module = importlib.import_module(f"{__name__}.{OTHER_COMMANDS[cmd_name]}")
            return getattr(module, cmd_name)
        known = self.list_commands(ctx)
        if cmd_name not in known:
            advice = suggestion(cmd_name, known) or suggestion(cmd_name, OTHER_NAMES)
            raise click.UsageError(
                f"there is no command {cmd_name!r}{advice or '; magpole --help lists them'}"
            )
        return OperationCommand(OPERATIONS[cmd_name.replace("-", "_")])

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for operation in OPERATIONS.values():
            sections.setdefault(operation.section, []).append(
                (operation.command, with_command_names(operation.summary))
            )
        sections["Files and tools"] = [
            (name, self.get_command(ctx, name).get_short_help_str(200)) for name in OTHER_COMMANDS
        ]
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


@click.group(
    cls=CommandGroup,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="magpole")
@click.pass_context
def magpole(ctx: click.Context) -> None:
    """Process aeromagnetic grids that are affected by remanence or low magnetic latitude.

    For a first look at a survey, run: magpole report tmi.grd report.html --date 2000

    Give --help after a command for its options and an example. Usual short names such as rtp, 1vd,
    euler and worms also work.
    """
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Every refusal is one line."""
    # Redirected output on Windows is in a code page that lacks Greek letters, and many accents.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), spelling_of("command"):
        warnings.simplefilter("default", MagpoleWarning)
        warnings.showwarning = show_warning
        try:
            # On Windows click would expand wildcards, and so take line[1].grd for line1.grd.
            options: dict[str, Any] = {"standalone_mode": False, "windows_expand_args": False}
            return magpole.main(arguments, "magpole", **options) or 0
        except click.ClickException as error:
            message, status = error.format_message(), error.exit_code
        except MagpoleError as error:
            message, status = str(error), 1
        except MemoryError:
            message, status = "there is not enough memory for this grid; try --memory", 1
        except (click.Abort, KeyboardInterrupt):
            message, status = "interrupted", 130
    say(f"error: {message}")
    return status


def main() -> NoReturn:
    # A batch system's polite kill then removes scratch and partial files, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(run())
