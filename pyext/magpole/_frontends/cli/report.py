"""The command that writes an interpretation report."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import click

from ..._formats.files import naming
from ..._formats.grids import SUFFIXES
from ..._formats.ownership import plain_name
from ..._model.errors import MagpoleError, warn
from ..._model.grid import Grid
from ..._model.work import stage
from ..._operations.catalogue import OPERATIONS
from ..._operations.fields import FIELD_SETTINGS, described
from ..._operations.surveys import with_stated_field
from ..quantities import shown
from . import files
from .help import Command
from .options import option_for
from .terminal import printable, progress_bar, say

GRIDS_OPTION = click.Option(
    ["--grids"],
    type=files.FILE,
    metavar="FOLDER",
    help="Also write each grid and table to this folder, at full resolution.",
)


@click.command(
    cls=Command,
    params=[click.Argument([name], type=files.FILE) for name in ("source", "output")],
    groups={
        files.FIELD_TITLE: list(map(option_for, FIELD_SETTINGS)),
        files.OUTPUT_TITLE: [GRIDS_OPTION],
        files.INPUT_TITLE: [*files.READ_OPTIONS, files.COLUMNS_OPTION],
    },
)
def report(source: Path, output: Path, grids: Path | None, **values: Any) -> None:
    """Write one HTML page of maps, sources and findings.

    The page needs no network and no other file. If a map or table cannot be made, the page
    says why. Flight lines or ground points are first gridded as by grid-survey.
    """
    from ..._operations.interpretation import known_field
    from ..report import check_page, product_paths, write_report

    read_options = files.take(values, [*files.READ_OPTIONS, files.COLUMNS_OPTION])
    suffix = plain_name(source).suffix.lower()
    suffix = suffix if suffix in SUFFIXES else ".grd"
    check_page(output, grids)
    products = product_paths(output, grids, suffix).values() if grids else ()
    files.check_outputs([source], [output, *products])
    with progress_bar("report") as progress:
        with warnings.catch_warnings(record=True) as caught:
            grid = files.load_any(source, read_options, stage(progress, 0, 0.02))
            if hasattr(grid, "columns"):
                with naming(source):
                    grid = OPERATIONS["grid_survey"].run(grid, {}, stage(progress, 0.02, 0.05))
                say(shown(grid.findings))
        if not isinstance(grid, Grid):
            raise MagpoleError(f"{source}: a report needs a grid, not a profile")
        cautions = [str(warning.message).removeprefix(f"{source}: ") for warning in caught]
        for caution in cautions:
            warn(f"{source}: {caution}")
        values = with_stated_field(grid, values)
        if values["date"] and (field := known_field(grid, values)):
            say(described(field))
        findings = write_report(
            grid,
            output,
            values,
            grids,
            stage(progress, 0.05, 1),
            name=source.name,
            suffix=suffix,
            cautions=cautions,
        )
    files.tell_of_projection(grid, products, {})
    for finding in findings:
        click.echo(printable(finding))
