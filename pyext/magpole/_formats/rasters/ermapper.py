"""ER Mapper: a text header, `name.ers`, beside raw values in the file `name`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._model.crs import as_crs, horizontal
from ..._model.errors import MagpoleError
from ..._model.grid import Grid
from ..._model.work import Progress
from .. import layout
from ..projections.registry import named, registered, same_map
from ..text import number_in
from ..units import LENGTH_NAMES
from . import ers_header, gdal
from .datasets import created

NAME = "ER Mapper"
# A whole number that float32 holds exactly, since the header gives it as text.
DUMMY = -1e10
REGISTRATIONS = (("eastings", "northings"), ("longitude", "latitude"), ("metersx", "metersy"))
CELL_BYTES = {
    **{f"{sign}signed{8 * size}bitinteger": size for sign in ("", "un") for size in (1, 2, 4)},
    **{f"ieee{size}bytereal": size for size in (4, 8)},
}

recognises = ers_header.recognises


def read_header(path: Path, *, variable: str | None = None) -> layout.StoredGrid:
    entries = ers_header.entries(path)
    header = dict(reversed(entries))
    if re.search("[1-9]", header.get("rotation", "")):  # GDAL would ignore it
        raise MagpoleError("rotated ER Mapper grids are not read: save it as .grd, .gxf or .tif")
    _check_data_file(path, entries)
    stored = gdal.read_header(path, NAME, ["ERS"], variable, _transform(header))
    if stored.nodes.crs is not None:
        if gdal.read_side_file(path)[0]:  # that gives the system exactly
            return stored
        crs = _on_known_datum(stored.nodes.crs, header.get("datum", ""))
        return replace(stored, nodes=replace(stored.nodes, crs=crs))
    if size := LENGTH_NAMES.get(header.get("units", "").lower()):
        return replace(stored, nodes=replace(stored.nodes, metres_per_unit=size), states_unit=True)
    return stored


def write(grid: Grid, path: Path, progress: Progress | None) -> None:
    gdal.check_unrotated(grid, NAME)
    with created(path, NAME, **gdal.profile_of(grid, "ERS", DUMMY)) as dataset:
        gdal.write_rows(dataset, grid, DUMMY, progress)
    gdal.write_side_file(grid, path)


def _transform(header: dict[str, str]) -> tuple[float, ...] | None:
    """The position of the cells. GDAL passes over MetersX, and drops the sign of -0:45:0."""
    keys = next((pair for pair in REGISTRATIONS if set(pair) <= set(header)), None)
    if keys is None:
        return None
    x, y = (_number(header, key, 0) for key in keys)
    dx, dy = (_number(header, f"{axis}dimension", 1) for axis in "xy")
    column, row = (_number(header, f"registrationcell{axis}", 0) for axis in "xy")
    return dx, 0, x - column * dx, 0, -dy, y + row * dy


def _number(header: dict[str, str], key: str, default: float) -> float:
    """A plain number, or degrees:minutes:seconds."""
    if key not in header:
        return default
    text = header[key].partition("#")[0].strip()
    parts = [part for word in text.split(":") if (part := number_in(word)) is not None]
    if len(parts) != text.count(":") + 1 or len(parts) > 3:
        raise MagpoleError(f"the header's {key} cannot be {text[:40]!r}")
    size = sum(abs(part) / 60**place for place, part in enumerate(parts))
    return -size if text.startswith("-") else size


def _on_known_datum(crs: Any, datum: str) -> Any:
    """The registered system, where GDAL gives only ER Mapper's own name for its datum."""
    known = named(re.sub(r"(?i)^WGS(\d\d)$", r"WGS \1", datum))
    if (
        "id" in horizontal(crs).to_json_dict()
        or known is None
        or known.type_name != "Geographic 2D CRS"
    ):
        return crs
    plane = horizontal(crs)
    if plane.is_projected:
        known = registered(as_crs(plane.to_json_dict() | {"base_crs": known.to_json_dict()}))
    code = known.to_json_dict().get("id")
    return as_crs(f"{code['authority']}:{code['code']}") if code and same_map(plane, known) else crs


def _check_data_file(path: Path, entries: list[tuple[str, str]]) -> None:
    """GDAL would read zeros past the end of a short file, and follow a header to any other."""
    header, values = dict(reversed(entries)), ers_header.values_file(path)
    kinds = {value.lower() for key, value in entries if key == "datasettype"}
    names = {value for key, value in entries if key == "datafile"}
    if kinds - {"erstorage"} or len(names) > 1 or values is None:
        raise MagpoleError("this header only points to another file: read that one")
    if not values.is_file():
        raise MagpoleError(f"the file of its values, {values}, is missing")
    rows, columns, bands = (
        int(number_in(header.get(key, "")) or 0)
        for key in ("nroflines", "nrofcellsperline", "nrofbands")
    )
    kind = header.get("celltype", "Unsigned8BitInteger").partition("#")[0].strip()
    if (element := CELL_BYTES.get(kind.lower())) is None:  # GDAL would read it as bytes
        raise MagpoleError(f"the header's CellType, {kind[:40]!r}, is not a known type of number")
    gdal.check_length(values, ers_header.offset(path), element, rows * columns * bands)
