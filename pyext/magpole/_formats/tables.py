"""Tables of results: CSV, and GeoJSON points or lines."""

from __future__ import annotations

import json
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.errors import MagpoleError
from .._model.work import blocks
from . import notes
from .archives import unpacked
from .files import PathLike, check_destination, head_of, naming, side_file
from .geojson import features_of, table_of
from .ownership import output_of
from .sheets import Sheet, read_sheet
from .text import decoded
from .vocabulary import heading_of

if TYPE_CHECKING:
    import pandas as pd

GEOJSON_SUFFIXES = (".geojson", ".json")
TABLE_SUFFIXES = (".csv", *GEOJSON_SUFFIXES)
KIND = "table"
# The `attrs` that are stored, besides the history and the coordinate system.
ATTRIBUTES = ("unit", "lines", "on_profile", "field", "metres_per_unit")
DTYPES = {"flag": bool, "integer": "int64", "number": float}
READERS = {
    "columns": lambda types: {str(name): str(kind) for name, kind in types.items()},
    "attributes": lambda given: {name: given[name] for name in ATTRIBUTES if name in given},
}
FORMATS = {"b": "%s", "i": "%d", "u": "%d", "f": "%.10g"}
ROWS_PER_BLOCK = 4096
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise MagpoleError(f"{path}: a table's name must end in .csv or .geojson")
    check_destination(path)


def write_table(table: pd.DataFrame, path: Path) -> None:
    """GeoJSON needs the columns x and y, and a coordinate system in `table.attrs["crs"]`.

    The history goes into a GeoJSON file, and beside a CSV file.
    """
    check_table_name(path)
    text = notes.as_text(
        kind=KIND,
        crs=table.attrs.get("crs"),
        history=table.attrs.get("history"),
        columns={str(name): _type_of(column) for name, column in table.items()},
        attributes={name: table.attrs[name] for name in ATTRIBUTES if name in table.attrs},
    )
    with output_of(path).replacing() as temporary:
        if path.suffix.lower() == ".csv":
            _write_csv(table.rename(columns=_inert), temporary)
            notes.write_beside(temporary, text)
        else:
            # JSON has no NaN, so it becomes null.
            noted = json.loads(text, parse_constant=lambda _: None)
            content = features_of(table) | {notes.NAME: noted}
            temporary.write_text(json.dumps(content), encoding="utf-8")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    kinds = [dtype.kind if isinstance(dtype, np.dtype) else "O" for dtype in table.dtypes]
    # Text may need quotes, and so does a row that is one empty cell.
    if len(kinds) < 2 or not set(kinds) <= set(FORMATS):
        for name in table.select_dtypes(exclude=["number", "bool"]):
            table[name] = table[name].map(_inert)
        table.to_csv(path, index=False, float_format=FORMATS["f"])
        return
    # Whole rows are formatted several times as fast as pandas formats single cells.
    table.iloc[:0].to_csv(path, index=False)
    line = ",".join(FORMATS[kind] for kind in kinds) + "\n"
    columns = [column.to_numpy() for _, column in table.items()]
    with path.open("a", encoding="utf-8") as file:
        for part in blocks(len(table), ROWS_PER_BLOCK):
            rows = zip(*(column[part].tolist() for column in columns), strict=True)
            file.write("".join(map(line.__mod__, rows)).replace("nan", ""))


def read_table(source: PathLike) -> pd.DataFrame:
    """A CSV file as spreadsheets save it, or GeoJSON of ours, with its history and CRS."""
    path = Path(source)
    with naming(path), unpacked(path, wants_table=True) as (plain, _):
        if plain.suffix.lower() in GEOJSON_SUFFIXES and (noted := table_notes(plain)) is not None:
            table, crs = table_of(json.loads(decoded(plain.read_bytes())), noted.get("crs"))
            types = noted.get("columns", {})
            table = table.reindex(columns=sorted(table, key=[*types, *table].index) or list(types))
        else:
            noted = notes.read_beside(plain, READERS)
            table, crs = _unchanged_csv(plain, noted.get("columns", {})), noted.get("crs")
            table = _any_csv(plain) if table is None else table
    history = noted.get("history", ())
    table.attrs.update(noted.get("attributes", {}), history=history, crs=crs)
    if history:
        table.attrs["findings"] = dict(history[-1].findings)
    return table


def table_notes(path: Path) -> dict[str, Any] | None:
    """The notes of a table or record that we wrote; None for any other file."""
    source = side_file(path, notes.SIDE_FILE) if path.suffix.lower() == ".csv" else path
    if source is None or path.suffix.lower() not in TABLE_SUFFIXES:
        return None
    try:
        content = json.loads(decoded(source.read_bytes()))
        if source == path and "history" in content:
            content = {"version": notes.VERSION, "kind": KIND, "history": content["history"]}
        noted = content.get(notes.NAME, content)
        return notes.from_notes(json.dumps(noted), READERS) if noted["kind"] == KIND else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def holds_results(path: Path) -> bool:
    """Whether a file is a table of ours or one of sources, which must not pass for a profile."""
    noted = table_notes(path) or {}
    if noted.get("history"):
        return True
    if path.suffix.lower() != ".csv" or not path.is_file():
        return False
    headings = re.split("[,;\t]", decoded(head_of(path)).partition("\n")[0].replace('"', ""))
    roles = {heading_of(name).role for name in headings}
    # A survey line may list the Earth's field too, beside a channel of any name.
    is_about_bodies = bool(roles & {"depth", "top"}) or None not in roles
    return {"inclination", "declination"} <= roles and "value" not in roles and is_about_bodies


def _type_of(column: pd.Series) -> str:
    return {"b": "flag", "i": "integer", "u": "integer", "f": "number"}.get(
        column.dtype.kind, "text"
    )


def _unchanged_csv(path: Path, types: dict[str, str]) -> pd.DataFrame | None:
    """The table exactly as it was written; None if another program has changed its form."""
    import pandas as pd

    dtypes = {_inert(name): DTYPES.get(kind, str) for name, kind in types.items()}
    nulls = {name: [""] for name, dtype in dtypes.items() if dtype is float}
    if not types:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)  # of rows that are too long
            table = pd.read_csv(
                path, dtype=dtypes, na_values=nulls, keep_default_na=False, index_col=False
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return None
    if list(table) != list(dtypes):
        return None
    for name in (name for name, dtype in dtypes.items() if dtype is str):
        table[name] = table[name].fillna("").map(_revived)
    return table.rename(columns=_revived)


def _any_csv(path: Path) -> pd.DataFrame:
    import pandas as pd

    sheet = read_sheet(path)
    if not any(sheet.names):
        raise MagpoleError("a table needs a row that names its columns")
    columns = [number for number, name in enumerate(sheet.names) if name]
    names = [sheet.names[column] for column in columns]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise MagpoleError(f"two columns have the name {repeated[0]!r}")
    return pd.DataFrame({_revived(sheet.names[c]): _column(sheet, c) for c in columns})


def _column(sheet: Sheet, column: int) -> Any:
    cells = [row.cell(column) for row in sheet.rows]
    if column in sheet.numeric or not any(cells):
        return sheet.numbers(column)
    if {cell.lower() for cell in cells} <= {"true", "false"}:
        return [cell.lower() == "true" for cell in cells]
    return [_revived(cell) for cell in cells]


def _revived(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
