"""How grids, profiles and records show in a notebook: a picture beside their facts."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from ..._model.grid import Grid, Profile, field_unit
from ..quantities import lines_of
from .results import extremes, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def display_in_notebooks(kind: Any) -> None:
    """Give a class its display. The classes lie in lower layers, which know nothing of pictures."""
    kind._repr_html_ = as_html


def as_html(result: Any) -> str:
    import base64
    from html import escape

    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.5, 4.2), dpi=90, layout="constrained")
    plot(result, figure.subplots())
    if isinstance(result, Grid | Profile):
        facts = facts_of(result)
    else:
        facts = result.summary() if hasattr(result, "summary") else result.findings
    rows = ""
    for name, value in {**facts, "history": list(map(str, result.history))}.items():
        if text := "<br>".join(map(escape, lines_of(name, value))):
            rows += f'<tr><th>{escape(name)}</th><td style="text-align:left">{text}</td></tr>'
    picture = base64.b64encode(_png(figure)).decode()
    return (
        '<div class="tex2jax_ignore mathjax_ignore" '
        'style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">'
        f'<img alt="{type(result).__name__}" src="data:image/png;base64,{picture}">'
        f'<table style="max-width:34em">{rows}</table></div>'
    )


def facts_of(data: Grid | Profile) -> dict[str, str]:
    """What a reader wants to know of a grid or profile, as text."""
    from .maps import map_unit

    facts = {"title": data.title}
    if isinstance(data, Grid):
        rows, columns = data.shape
        facts["nodes"] = f"{rows} rows by {columns} columns"
        facts["cell"] = f"{data.dx:.6g} by {data.dy:.6g} {map_unit(data)}"
        facts["first node"] = f"{data.x0:.10g}, {data.y0:.10g}"
        facts["rotation"] = f"{data.rotation:g}° counter-clockwise" if data.rotation else ""
        facts["coordinates"] = data.crs.name if data.crs else "no coordinate system"
    else:
        facts["nodes"] = f"{data.values.size}, every {data.dx:.6g} m"
        facts["azimuth"] = "" if data.azimuth is None else f"{data.azimuth:g}°"
    low, high, nulls = extremes(data)
    if nulls < data.values.size:
        facts["values"] = f"{low:.6g} to {high:.6g} {field_unit(data)}"
    facts["nulls"] = f"{nulls:,} ({100 * nulls / data.values.size:.3g} %)" if nulls else "none"
    return {name: text for name, text in facts.items() if text}


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", bbox_inches="tight")
    return buffer.getvalue()
