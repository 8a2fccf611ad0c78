"""Every operation, in the order of the menus. A line here makes a method public everywhere."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .operation import Operation, Section


class Home(NamedTuple):
    """The module that holds a method under the operation's name, and whether the method streams."""

    module: str
    streams: bool = True


SECTIONS: dict[Section, dict[str, Home]] = {
    "Gridding": {
        "grid_survey": Home("_methods.gridding.survey", streams=False),
        "drape_to_level": Home("_methods.gridding.drape", streams=False),
        "decorrugate": Home("_methods.gridding.decorrugation", streams=False),
    },
    "Maps for remanence": {
        "pole_dip": Home("_methods.pole_dip"),
        "apparent_susceptibility": Home("_methods.pole_dip"),
        "invert_magnetization": Home("_methods.inversion.magnetization"),
        "exact_pole_dip": Home("_methods.pole_dip_exact", streams=False),
        "exact_susceptibility": Home("_methods.pole_dip_exact", streams=False),
        "analytic_signal": Home("_methods.signal"),
        "signal_tilt": Home("_methods.signal"),
        "normalized_source_strength": Home("_methods.reduction.components"),
        "local_wavenumber": Home("_methods.signal"),
        "laplacian_curvature": Home("_methods.signal"),
    },
    "Reductions": {
        "reduce_to_pole": Home("_methods.reduction.pole"),
        "differential_reduction": Home("_methods.reduction.differential", streams=False),
        "reduce_to_equator": Home("_methods.reduction.pole"),
        "reduce_to_direction": Home("_methods.reduction.pole"),
        "pseudo_gravity": Home("_methods.reduction.pole"),
        "field_component": Home("_methods.reduction.components"),
        "gradient_tensor": Home("_methods.reduction.components"),
        "induced_susceptibility": Home("_methods.reduction.properties"),
        "apparent_density": Home("_methods.reduction.properties"),
    },
    "Filters": {
        "derivative": Home("_methods.derivatives"),
        "horizontal_gradient": Home("_methods.derivatives"),
        "tilt": Home("_methods.signal"),
        "vertical_integral": Home("_methods.derivatives"),
        "hilbert": Home("_methods.derivatives"),
        "upward_continue": Home("_methods.derivatives"),
        "downward_continue": Home("_methods.filters.downward"),
        "butterworth_filter": Home("_methods.filters.passes"),
        "gaussian_filter": Home("_methods.filters.passes"),
        "cosine_filter": Home("_methods.filters.passes"),
        "band_filter": Home("_methods.filters.passes"),
        "directional_filter": Home("_methods.filters.passes"),
        "power_spectrum": Home("_methods.filters.power"),
        "magmap": Home("_operations.control"),
    },
    "Direction": {
        "magnetization_direction": Home("_methods.direction.anomaly", streams=False),
        "scan": Home("_methods.direction.scan"),
    },
    "Depth and edges": {
        "source_depths": Home("_methods.depth.table"),
        "multiscale_edges": Home("_methods.edges.worms"),
        "profile_dip": Home("_methods.edges.dip", streams=False),
        "edge_dips": Home("_methods.edges.stretches", streams=False),
    },
}


class Catalogue(Mapping[str, Operation]):
    """Imports a method at its first use, so that a command does not wait for all the others."""

    def __init__(self) -> None:
        self._sections = {name: section for section, homes in SECTIONS.items() for name in homes}
        self._loaded: dict[str, Operation] = {}

    def __getitem__(self, name: str) -> Operation:
        if name not in self._loaded:
            section = self._sections[name]
            home = SECTIONS[section][name]
            method = getattr(importlib.import_module(f"magpole.{home.module}"), name)
            self._loaded.setdefault(name, Operation(method, section, home.streams))
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._sections

    def __iter__(self) -> Iterator[str]:
        return iter(self._sections)

    def __len__(self) -> int:
        return len(self._sections)


OPERATIONS = Catalogue()
