"""The interpretation report: one page that holds its maps, its scripts and its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..._formats.files import check_destination, naming
from ..._formats.grids import write
from ..._formats.ownership import output_of
from ..._formats.tables import write_table
from ..._model.errors import MagpoleError, warn
from ..._model.grid import Grid
from ..._model.work import Progress, stage
from ..._operations.catalogue import OPERATIONS
from ..._operations.interpretation import PRODUCTS, interpret


def write_report(
    grid: Grid,
    path: Path,
    field: Mapping[str, Any],
    grids: Path | None = None,
    progress: Progress | None = None,
    *,
    name: str = "",
    suffix: str = ".grd",
    cautions: Sequence[str] = (),
) -> list[str]:
    """Write the page, and return its opening findings as sentences.

    Parameters
    ----------
    field
        The field's settings, as far as they were given.
    grids, suffix
        A folder for the products at full resolution, and the extension of the grids there.
    name
        The input's name.
    cautions
        Warnings about the input, for the page to repeat.
    """
    from .findings import findings_of
    from .page import render

    check_page(path, grids)
    found = interpret(grid, field, stage(progress, 0, 0.8))
    findings = findings_of(found)
    page = render(found, findings, name, cautions, stage(progress, 0.8, 1))
    if grids:
        with naming(grids):
            grids.mkdir(parents=True, exist_ok=True)
        for product, target in product_paths(path, grids, suffix).items():
            if isinstance(result := found.products[product].result, Grid):
                write(result, target)
            elif result is not None:
                write_table(result, target)
    with output_of(path).replacing() as temporary:
        temporary.write_bytes(page.encode("utf-8", "replace"))
    for message in found.warnings:
        warn(message)
    return [finding.headline for finding in findings]


def check_page(path: Path, grids: Path | None) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise MagpoleError(f"{path}: a report's name must end in .html")
    check_destination(path)
    if grids and grids.exists() and not grids.is_dir():
        raise MagpoleError(f"{grids}: is a file; give a folder for the grids")


def product_paths(path: Path, grids: Path, suffix: str) -> dict[str, Path]:
    """The products are named after the page, so that reports can share a folder."""
    suffixes = {"grid": suffix, "grids": suffix, "table": ".csv"}
    return {
        product: grids / f"{path.stem}_{product}{suffixes[OPERATIONS[operation].returns]}"
        for product, (operation, _) in PRODUCTS.items()
    }
