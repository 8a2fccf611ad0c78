"""Process aeromagnetic grids that are affected by remanence or low magnetic latitude."""

import importlib as _importlib
import threading as _threading

from ._formats.arrays import taking_arrays as _taking_arrays
from ._formats.grids import read, write
from ._formats.points import read_survey
from ._frontends.plots.notebook import display_in_notebooks as _display_in_notebooks
from ._frontends.plots.results import plot
from ._model.blockwise.streaming import streaming
from ._model.errors import MagpoleError, MagpoleWarning
from ._model.field import Direction, Field
from ._model.grid import Grid, Profile
from ._model.version import VERSION as _VERSION
from ._operations.catalogue import OPERATIONS as _OPERATIONS
from ._operations.help import public_docstring as _public_docstring
from ._operations.operation import public_function as _public_function
from ._spectrum.prep import Prep

__version__ = _VERSION

__all__ = [
    "Direction",
    "Field",
    "Grid",
    "MagpoleError",
    "MagpoleWarning",
    "Prep",
    "Profile",
    "plot",
    "read",
    "read_survey",
    "streaming",
    "write",
]
for _name in __all__:
    globals()[_name].__doc__ = _public_docstring(globals()[_name])
_display_in_notebooks(Grid)
_display_in_notebooks(Profile)

# These names and the operations are imported at their first use, from these modules of _methods.
_HOMES = {
    "Decorrugation": "gridding.decorrugation",
    "Dipole": "bodies",
    "Magnetization": "direction.anomaly",
    "MagnetizationModel": "inversion.magnetization",
    "Polygon": "bodies",
    "Prism": "bodies",
    "ProfileDip": "edges.dip",
    "Remanence": "direction.remanence",
    "Step": "bodies",
    "forward": "forward",
    "igrf": "igrf",
    "wavenumber_filter": "filters.custom",
}
__all__ = [*sorted([*__all__, *_HOMES]), *_OPERATIONS]
_loading = _threading.RLock()


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'magpole' has no attribute {name!r}")
    with _loading:
        if name not in globals():
            globals()[name] = _operation(name) if name in _OPERATIONS else _imported(name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _operation(name: str) -> object:
    operation = _OPERATIONS[name]
    if operation.returns in ("record", "grids"):
        __getattr__(operation.result_type.__name__)
    return _public_function(operation)


def _imported(name: str) -> object:
    found = getattr(_importlib.import_module(f"._methods.{_HOMES[name]}", __name__), name)
    if not isinstance(found, type):
        found = _taking_arrays(found)
    elif hasattr(found, "history"):
        _display_in_notebooks(found)
    found.__doc__ = _public_docstring(found)
    return found
