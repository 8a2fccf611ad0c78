"""The table of depths to sources."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Literal

import numpy as np

from ..._model.errors import MagpoleError, check_number, warn
from ..._model.field import Direction, FieldDirection
from ..._model.frame import frame_of
from ..._model.grid import Grid, Profile, field_unit, per_metre
from ..._model.work import Progress, stage
from ..._spectrum.prep import DEFAULT_PREP, Prep
from ..._spectrum.response import IDENTITY
from ..._spectrum.spectrum import prepare
from ..edges import ridges
from ..edges.noise import noise_of
from ..reduction.stable import source_vectors, stable_response
from .likelihood import readings
from .picks import DepthRequest, Surfaces
from .rows import Columns, Rows
from .shapes import CONTACT, CYLINDER, DYKE, PIPE, SPHERE, STRUCTURAL_INDEX

if TYPE_CHECKING:
    import pandas as pd

FAMILIES = {
    "contact": (CONTACT,),
    "dyke": (DYKE,),
    "cylinder": (CYLINDER,),
    "auto": (CONTACT, DYKE, CYLINDER, PIPE, SPHERE),
}
WINDOW_CELLS = 10
# Gradients feel only what lies near, so on a large grid the default padding is cut to this.
PAD_CELLS = 256
# Continuation subdues noise, but brings in neighbours and a body's bottom. Inflections are the
# most sensitive to the first and the least to the second; other methods take this share of theirs.
SMOOTHING = 0.7


def source_depths(
    grid: Grid | Profile,
    method: Literal["inflection", "half-width", "tilt", "local-wavenumber", "euler"] = "inflection",
    model: Literal["contact", "dyke", "cylinder", "auto"] = "contact",
    field: FieldDirection | None = None,
    *,
    sensor_height: float = 0,
    continuation: float | None = None,
    threshold: float = 0.02,
    window: float | None = None,
    structural_index: float | None = None,
    magnetization: Direction | None = None,
    prep: Prep | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Depths to sources, in metres, along the ridges of the analytic signal.

    Over a contact, a thin dyke and a horizontal cylinder at depth h, the analytic signal is 1.414
    h, 1.155 h and 1 h wide between its inflection points. It is 3.464 h, 2 h and 1.533 h wide at
    half its amplitude (MacLeod et al., 1993, Table 1). These widths do not depend on the
    magnetization. Every method except inflection is corrected for a body's thickness and width,
    which are estimated from the shape of the ridge and from its decay with height.

    Parameters
    ----------
    method
        inflection and half-width use those two widths. tilt uses the contours of the tilt angle
        over contacts; it needs the field, or a grid that is reduced to the pole. local-wavenumber
        uses the peak of the local wavenumber. euler is Euler deconvolution in windows.
    model
        The shape of the sources. With auto, it is estimated along each ridge and given as the
        structural index. The depth of a cylinder or a sphere is that of its centre.
    sensor_height
        Height of the sensor above the ground, in metres. It is subtracted, so that the depths are
        below the ground.
    continuation
        Upward continuation in metres, which suppresses noise. The depths are corrected for it. By
        default it is chosen from the noise and the cell size. With 0 and a model other than auto,
        the published formulas are used without correction.
    threshold
        Picks weaker than this fraction of the strong ridges are left out.
    window
        Width of the windows for Euler deconvolution, in metres. By default it is ten cells, or more
        if the data are noisy.
    structural_index
        Structural index, in place of the model's 0, 1 or 2. A sphere has 3. The published formulas
        are then used without correction.
    magnetization
        Direction of the total magnetization, for the reduction to the pole. By default it is along
        the field.

    Returns
    -------
    depths
        A table with x, y, depth, depth_error, strike, amplitude (nT/m) and a quality from 0 to 1
        for each pick. The true depth is within `depth_error` of the depth in about nine cases out
        of ten.

    References
    ----------
    MacLeod et al. (1993)
    Salem et al. (2007)
    Thurston and Smith (1997)
    Thompson (1982)
    Reid et al. (1990)

    Examples
    --------
    >>> depths = mp.source_depths(contact, model="contact")
    >>> round(depths["depth"].iloc[0])
    100
    """
    check_number("sensor_height", sensor_height, at_least=0)
    check_number("threshold", threshold, at_least=0, at_most=1)
    families = _checked_families(method, model, structural_index)
    if window is not None and method != "euler":
        raise MagpoleError(f"window is a setting of the method 'euler', not of {method!r}")
    if method == "tilt" and field is not None:
        spectrum = prepare(grid, prep, "edge")
        sources = source_vectors(frame_of(grid, field), field, magnetization)
        reduction = stable_response(spectrum, sources)[0]
    else:
        spectrum, reduction = prepare(grid, _for_gradients(grid, prep or DEFAULT_PREP)), IDENTITY
    frame, noise, index = spectrum.frame, noise_of(grid), structural_index
    if index is None and model != "auto" and (method == "inflection" or continuation == 0):
        index = float(STRUCTURAL_INDEX[families[0]])
    if continuation is None:
        share = 1 if method == "inflection" else SMOOTHING
        continuation = float(f"{noise.clear_height(share):.2g}")
    height = check_number("continuation", continuation, at_least=0)
    findings = {"continuation": height}
    if method == "euler":
        if window is None:
            window = float(f"{WINDOW_CELLS * max(frame.dx, frame.dy) + 2 * noise.quiet_height:.3g}")
        findings["window"] = check_number("window", window, at_least=4 * frame.dx)

    request = DepthRequest(method, families, index, window or 0)
    surfaces = Surfaces(request, spectrum, reduction, height, noise, stage(progress, 0, 0.5))
    del spectrum  # The picks need its memory.
    picks = surfaces.picks(stage(progress, 0.5, 0.8))
    kept = (readings(method, picks) > 0) & noise.has_signal
    kept &= picks.crests.value >= threshold * ridges.strong(picks.crests.value[kept])
    rows = Rows(grid, surfaces, picks, np.flatnonzero(kept))
    del picks, kept
    columns = rows.columns(stage(progress, 0.8, 0.95))
    columns["depth"] -= sensor_height
    del rows, surfaces
    table = _table(columns)
    if not columns["depth"].size:
        warn(f"no depths were found: the data are flat, hold only noise, or do not suit {method}")
    table.attrs.update(
        findings=noise.findings | findings,
        unit=per_metre(field_unit(grid)),
        on_profile=isinstance(grid, Profile),
    )
    if progress:
        progress(1)
    return table


def _table(columns: Columns) -> pd.DataFrame:
    import pandas as pd  # Imported this late, it adds nothing to the peak of memory.

    rows = pd.RangeIndex(columns["x"].size)
    table = pd.DataFrame(dict(enumerate(columns.values())), rows, copy=False)
    table.columns = _headings(tuple(columns)).copy(deep=True)
    return table


@cache
def _headings(names: tuple[str, ...]) -> pd.Index:
    """Kept, because pandas is slow to make them compared with the rest of a small table."""
    import pandas as pd

    return pd.Index(names)


def _for_gradients(data: Grid | Profile, prep: Prep) -> Prep:
    if isinstance(data, Profile) or prep.pad != DEFAULT_PREP.pad:
        return prep
    most = PAD_CELLS / min(data.shape)
    return replace(prep, pad=most) if prep.pad > most else prep


def _checked_families(method: str, model: str, structural_index: float | None) -> tuple[int, ...]:
    if method == "tilt" and model not in ("contact", "auto"):
        raise MagpoleError(f"the tilt gives the depth of a contact, not of a {model}")
    if structural_index is None:
        return FAMILIES[model]
    if method not in ("euler", "local-wavenumber"):
        raise MagpoleError(f"the method {method!r} takes a model, and no structural_index")
    check_number("structural_index", structural_index, at_least=0, at_most=3)
    return tuple(np.flatnonzero(np.abs(STRUCTURAL_INDEX - structural_index) < 1).tolist())
