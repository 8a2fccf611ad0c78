"""The standard products of an interpretation, made together from one filled grid."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .._model.errors import MagpoleError, MagpoleWarning
from .._model.field import Field
from .._model.grid import Grid
from .._model.work import Progress, stage
from .._spectrum.spectrum import shared_spectra
from .catalogue import OPERATIONS
from .declarations import origin_of
from .fields import FIELD_PARTS, FIELD_SETTINGS, field_from

# Each product in the order of making: its operation, and its rough share of the time.
PRODUCTS = {
    "sources": ("scan", 30),
    "rtp": ("reduce_to_pole", 1),
    "rtp_by_source": ("reduce_to_pole", 3),
    "magnetization": ("invert_magnetization", 30),
    "rtp_by_inversion": ("invert_magnetization", 0),
    "analytic_signal": ("analytic_signal", 1),
    "pole_dip": ("pole_dip", 1),
    "susceptibility": ("apparent_susceptibility", 1),
    "tilt": ("tilt", 1),
    "depths": ("source_depths", 2),
    "worms": ("multiscale_edges", 3),
}
# The output of each product whose operation gives several grids. One run serves them all.
OUTPUTS = {"magnetization": "output", "rtp_by_inversion": "pole_output"}
# Plain reduction multiplies what strikes along the declination by 1 / sin² I: by 4 at the first
# of these inclinations and by 15 at the second.
STABLE_INCLINATION, LOW_INCLINATION = 30, 15


@dataclass
class Product:
    """A grid or table, or else the reason why there is none."""

    result: Any = None
    reason: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Interpretation:
    """`field` is None where the field's direction is not known."""

    grid: Grid
    field: Field | None
    products: dict[str, Product]

    @property
    def warnings(self) -> list[str]:
        messages = (message for made in self.products.values() for message in made.warnings)
        return list(dict.fromkeys(messages))

    @property
    def transformed_by(self) -> str | None:
        """An operation in the grid's history after which it is no longer the total field."""
        origin = origin_of(self.grid.history, self.field.inclination if self.field else None)
        return origin.entry.operation if origin else None

    @property
    def latitude(self) -> Literal["high", "low", "equatorial"] | None:
        """How far reduction to the pole can be trusted: wholly, with care, or not."""
        if self.field is None:
            return None
        steepness = abs(self.field.inclination)
        if steepness >= STABLE_INCLINATION:
            return "high"
        return "low" if steepness >= LOW_INCLINATION else "equatorial"


def interpret(
    grid: Grid, field_settings: Mapping[str, Any], progress: Progress | None = None
) -> Interpretation:
    """Make every product that the grid and the field's settings allow."""
    given, earth = _parsed(field_settings), known_field(grid, field_settings)
    products: dict[str, Product] = {}
    runs: dict[str, Product] = {}
    total, done = sum(share for _, share in PRODUCTS.values()), 0
    with shared_spectra(grid):
        for name, (operation_name, share) in PRODUCTS.items():
            operation, run = OPERATIONS[operation_name], operation_name if name in OUTPUTS else name
            if run not in runs:
                with _recording(runs.setdefault(run, Product())):
                    data, own = _arguments(name, grid, products)
                    uses_field = operation.needs_field or (earth and operation.field_parts)
                    settings = operation.applicable(given, own) if uses_field else own
                    part = stage(progress, done / total, (done + share) / total)
                    runs[run].result = operation.run(data, settings, part)
            product = products[name] = replace(runs[run])
            if name in OUTPUTS and product.result is not None:
                product.result = operation.output(product.result, OUTPUTS[name])
            done += share
    return Interpretation(grid, earth, products)


def known_field(grid: Grid, field_settings: Mapping[str, Any]) -> Field | None:
    """The whole field, or else its direction, if the settings give that."""
    given = _parsed(field_settings)
    # Impossible values are an error, not a reason to leave products out.
    field_from({part: given[part] for part in FIELD_PARTS if part in given}, (), False, grid)
    for parts in (FIELD_PARTS, ("inclination", "declination")):
        with _recording(Product()):
            return field_from(given, parts, True, grid)
    return None


def _parsed(field_settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        setting.name: setting.parse(value)
        for setting in FIELD_SETTINGS
        if (value := field_settings.get(setting.name)) is not None
    }


def _arguments(name: str, grid: Grid, made: Mapping[str, Product]) -> tuple[Grid, dict[str, Any]]:
    """A product's input and its own settings, which may come from the products before it."""
    if name == "rtp_by_source":
        sources = made["sources"].result
        if sources is None:
            raise MagpoleError(made["sources"].reason)
        if not sources["remanent"].any():
            raise MagpoleError("no source was shown to be remanent, so it would be the same as RTP")
        return grid, {"magnetization": sources}
    # The tilt is positive over a body only at the pole.
    if name == "tilt" and made["rtp"].result is not None:
        return made["rtp"].result, {}
    if name == "depths":
        return grid, {"model": "auto"}
    if name == "worms" and made["rtp"].result is None:
        return grid, {"method": "analytic-signal"}
    return grid, {}


@contextmanager
def _recording(product: Product) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MagpoleWarning)
        try:
            yield
        except MagpoleError as error:
            product.reason = str(error)
        except MemoryError:
            product.reason = "there is not enough memory for it"
    ours = (str(item.message) for item in caught if item.category is MagpoleWarning)
    product.warnings = list(dict.fromkeys(ours))
