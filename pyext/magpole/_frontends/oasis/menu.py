"""The menu and its scripts, from the catalogue.

`python -m magpole._frontends.oasis.menu` writes them to gx_scripts/ again.
"""

from __future__ import annotations

from pathlib import Path
from typing import get_args

from ..._model.grid import Grid
from ..._operations.catalogue import OPERATIONS
from ..._operations.operation import Section

MENU_FILE = "magpole.omn"
SCRIPT_PATTERN = "magpole_*.py"
REPORT, ABOUT = "report", "about"

# Where an item's name, with spaces, would not read well.
LABELS = {
    "grid_survey": "Grid the lines of a database",
    "pole_dip": "Pole and vertical dip",
    "invert_magnetization": "Magnetization vector inversion",
    "exact_pole_dip": "Exact pole and vertical dip",
    "signal_tilt": "Tilt of the analytic signal",
    "pseudo_gravity": "Pseudo-gravity",
    "differential_reduction": "Differential reduction to pole",
    "hilbert": "Hilbert transform",
    "tilt": "Tilt angle",
    "upward_continue": "Upward continuation",
    "downward_continue": "Downward continuation",
    "magmap": "MAGMAP control file",
    "magnetization_direction": "Direction of one anomaly",
    "scan": "Scan for sources and their directions",
    "multiscale_edges": "Multiscale edges (worms)",
    "profile_dip": "Dip along a line",
    "edge_dips": "Dips along edges",
    REPORT: "Interpretation report",
    ABOUT: "About magpole",
}

SCRIPT = '''\
"""{signature}"""


def rungx() -> None:
    from magpole._frontends.oasis import run

    run("{item}")


if __name__ == "__main__":
    raise SystemExit("Run this from the menu of Oasis montaj: python -m magpole oasis install")
'''
# About is where a user turns when nothing works, so it has an answer when magpole does not load.
ABOUT_SCRIPT = '''\
"""{signature}"""

import sys


def rungx() -> None:
    try:
        from magpole._frontends.oasis import run
    except ImportError as error:
        python = f"Python {{sys.version.split()[0]}} in {{sys.prefix}}"
        raise RuntimeError(f"magpole does not load in {{python}}: {{error}}") from None
''' + SCRIPT.partition("import run\n")[2]


def label_of(item: str) -> str:
    return LABELS.get(item, item.replace("_", " ").capitalize())


def title_of(item: str) -> str:
    return f"magpole: {label_of(item)}"


def script_name(item: str) -> str:
    return SCRIPT_PATTERN.replace("*", item)


def signature_of(file_name: str) -> str:
    """The words that mark a file as ours. They hold its name, so a user's copy is the user's."""
    return f"{file_name} belongs to magpole, which replaces or removes it."


def submenus() -> dict[str, list[str]]:
    """The operations that take a grid or points, under their sections."""
    sections: dict[str, list[str]] = {section: [] for section in get_args(Section)}
    for operation in OPERATIONS.values():
        if Grid in operation.accepts or operation.takes_points:
            sections[operation.section].append(operation.name)
    return {section: items for section, items in sections.items() if items}


def menu_items() -> list[str]:
    return [item for items in submenus().values() for item in items] + [REPORT, ABOUT]


def generated_files() -> dict[str, bytes]:
    files = {MENU_FILE: "\r\n".join([*_menu_lines(), ""])}
    for item in menu_items():
        name, template = script_name(item), ABOUT_SCRIPT if item == ABOUT else SCRIPT
        files[name] = template.format(signature=signature_of(name), item=item)
    return {name: text.encode("ascii") for name, text in files.items()}


def scripts_folder() -> Path:
    """gx_scripts/: inside the package in a wheel, and two folders up in a checkout."""
    package = Path(__file__).resolve().parents[2]
    packed = package / "_gx_scripts"
    return packed if packed.is_dir() else package.parents[1] / "gx_scripts"


def _menu_lines() -> list[str]:
    def line(item: str) -> str:
        dots = "" if item == ABOUT else "..."
        return f'ITEM "{label_of(item)}{dots}" ,{script_name(item)}'

    lines = [f"/ {signature_of(MENU_FILE)}", "", 'MENU "magpole"']
    lines += [f'SUBMENU "{section}"' for section in submenus()]
    lines += ["SEPARATOR", line(REPORT), "SEPARATOR", line(ABOUT)]
    for section, items in submenus().items():
        lines += ["", f'MENU "magpole/{section}"', *map(line, items)]
    return lines


if __name__ == "__main__":
    for script in scripts_folder().glob(SCRIPT_PATTERN):
        script.unlink()
    for file_name, content in generated_files().items():
        (scripts_folder() / file_name).write_bytes(content)
