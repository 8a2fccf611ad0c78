"""What the commands' help adds to the docstrings: examples, groups of options, and other names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import click

from ..._operations.catalogue import OPERATIONS
from ..._operations.operation import command_name

FIELD = "--inclination -60 --declination 5"

# The words after the command's name. A command that is not here takes only its two files.
EXAMPLES = {
    "grid-survey": "lines.csv tmi.grd --cell 50 --plot tmi.png",
    "drape-to-level": "tmi.grd level.grd --heights sensor.grd --height 600",
    "decorrugate": "tmi.grd clean.grd --line-direction 90 --line-spacing 200",
    "pole-dip": "tmi.grd pole.grd --plot pole.png",
    "apparent-susceptibility": "tmi.grd k.grd --intensity 50000",
    "invert-magnetization": "tmi.grd k.grd --date 2000 --pole-output rtp.grd",
    "exact-susceptibility": "tmi.grd k.grd --intensity 50000",
    "normalized-source-strength": f"tmi.grd nss.grd {FIELD}",
    "reduce-to-pole": f"tmi.grd rtp.grd {FIELD}",
    "differential-reduction": "tmi.grd rtp.grd --date 2000",
    "reduce-to-equator": "tmi.grd rte.grd --date 2000",
    "reduce-to-direction": "tmi.grd out.grd --date 2000 --target 45 0",
    "pseudo-gravity": "tmi.grd gravity.grd --date 2000",
    "field-component": "tmi.grd down.grd --date 2000 --component down",
    "gradient-tensor": "tmi.grd en.grd --date 2000 --component east --direction north",
    "induced-susceptibility": "tmi.grd k.grd --date 2000 --depth 50",
    "apparent-density": "bouguer.grd density.grd --thickness 2000 --background 2.67",
    "derivative": "tmi.grd east.grd --direction east",
    "horizontal-gradient": "rtp.grd gradient.grd",
    "tilt": "rtp.grd tilt.grd",
    "hilbert": "tmi.grd east.grd --direction east",
    "upward-continue": "tmi.grd up.grd --height 500",
    "downward-continue": "tmi.grd down.grd --depth 50",
    "butterworth-filter": "tmi.grd residual.grd --wavelength 2000 --keep residual",
    "gaussian-filter": "tmi.grd regional.grd --wavelength 2000",
    "cosine-filter": "tmi.grd regional.grd --shortest 1000 --longest 2000",
    "band-filter": "tmi.grd band.grd --shortest 500 --longest 2000 --order 8",
    "directional-filter": "tmi.grd out.grd --strike 90 --reject",
    "power-spectrum": "tmi.grd spectrum.csv --plot spectrum.png",
    "magmap": "tmi.grd out.grd --control filters.con",
    "magnetization-direction": "tmi.grd --date 2000 --window 500000 7000000 1200",
    "scan": "tmi.grd sources.csv --date 2000 --plot sources.png",
    "source-depths": "tmi.grd depths.csv --model auto --sensor-height 60",
    "multiscale-edges": "tmi.grd worms.geojson --date 2000 --heights 100 200 400",
    "profile-dip": f"line.csv {FIELD} --plot section.png",
    "edge-dips": "tmi.grd dips.csv --date 2000",
    "info": "tmi.grd",
    "convert": "tmi.grd tmi.tif",
    "report": "tmi.grd report.html --date 2000",
    "run": "recipe.toml --check",
}

# Names that other programs and the literature use, and what each stands for here.
OTHER_NAMES = {
    "rtp": "reduce-to-pole",
    "rte": "reduce-to-equator",
    "drtp": "differential-reduction",
    "pseudogravity": "pseudo-gravity",
    **dict.fromkeys(("1vd", "fvd", "vd", "dz", "vertical-derivative"), "derivative"),
    **dict.fromkeys(("2vd", "svd"), "derivative --order 2"),
    "dx": "derivative --direction east",
    "dy": "derivative --direction north",
    **dict.fromkeys(("thd", "thg", "hgm"), "horizontal-gradient"),
    **dict.fromkeys(("tdr", "tilt-derivative", "tilt-angle"), "tilt"),
    **dict.fromkeys(("as", "asa", "tga", "total-gradient"), "analytic-signal"),
    "nss": "normalized-source-strength",
    **dict.fromkeys(("upward", "upward-continuation"), "upward-continue"),
    **dict.fromkeys(("downward", "downward-continuation"), "downward-continue"),
    "lowpass": "butterworth-filter --keep regional",
    "highpass": "butterworth-filter --keep residual",
    "bandpass": "band-filter",
    "spectrum": "power-spectrum",
    "mvi": "invert-magnetization",
    "euler": "source-depths --method euler",
    "spi": "source-depths --method local-wavenumber",
    "tilt-depth": "source-depths --method tilt",
    "worms": "multiscale-edges",
    "grid": "grid-survey",
    "microlevel": "decorrugate",
}


def example_of(command: str) -> str:
    return f"magpole {command} {EXAMPLES.get(command, 'tmi.grd out.grd')}"


def other_names(command: str) -> dict[str, str]:
    return {name: words for name, words in OTHER_NAMES.items() if words.split()[0] == command}


def with_command_names(text: str, settings: Sequence[str] = ()) -> str:
    """A docstring's text with operations and `settings` named as on the command line."""

    def respelt(match: re.Match[str]) -> str:
        name = match[0].strip("`")
        if name in settings and match[0] != name:
            return "--" + name.replace("_", "-")
        return command_name(name) if name in OPERATIONS else name

    return re.sub(r"`\w+`|\w+_\w+", respelt, text)


class Command(click.Command):
    """Its help has an example, and lists the options under the titles of `groups`."""

    def __init__(
        self,
        *args: Any,
        groups: Mapping[str, Sequence[click.Parameter]] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.groups = groups or {}
        self.params += [option for group in self.groups.values() for option in group]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  {example_of(str(self.name))}\n")
        grouped = [option for group in self.groups.values() for option in group]
        rest = [p for p in self.get_params(ctx) if isinstance(p, click.Option) and p not in grouped]
        for title, options in {**self.groups, "Other options": rest}.items():
            if rows := [row for option in options if (row := option.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)
        if names := other_names(str(self.name)):
            with formatter.section("Other names for this command"):
                formatter.write_dl([(name, f"magpole {words}") for name, words in names.items()])
