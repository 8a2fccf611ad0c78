import ast
import importlib.util
import subprocess
import sys

import pytest

import magpole as mp
from magpole._operations.catalogue import OPERATIONS
from support import ROOT

MAY_IMPORT = {
    "_core": set(),
    "_model": set(),
    "_spectrum": {"_core", "_model"},
    "_formats": {"_core", "_model"},
    "_methods": {"_core", "_model", "_spectrum"},
    "_operations": {"_model", "_spectrum", "_formats", "_methods"},
    "_frontends": {"_model", "_formats", "_operations"},
}


def imported_layers(path):
    package = ".".join(path.relative_to(ROOT / "pyext").parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names]
        yield from ((f"{name}.").split(".")[1] for name in names if name.split(".")[0] == "magpole")


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    files = list((ROOT / "pyext" / "magpole" / layer).rglob("*.py"))
    assert files
    for path in files:
        assert set(imported_layers(path)) <= MAY_IMPORT[layer] | {layer}, path


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from magpole._frontends.cli import run; run(['--help']); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    heavy = {"scipy", "pandas", "matplotlib", "pyproj", "xarray", "rasterio", "dask", "jinja2"}
    assert "numpy" in loaded
    assert not heavy & set(loaded)


def test_a_command_loads_no_other_family_of_methods():
    code = (
        "import sys; from magpole._frontends.cli import run; run(['source-depths', '--help']); "
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert "magpole._methods.depth" in loaded
    others = ("direction", "inversion", "gridding", "filters", "bodies")
    assert not {f"magpole._methods.{name}" for name in others} & set(loaded)


def test_names_that_are_not_yet_imported_act_as_the_others_do():
    code = """
import pickle, sys
import magpole as mp
assert set(mp.__all__) <= set(dir(mp))
assert not hasattr(mp, "source_depth")
assert pickle.loads(b"cmagpole\\nsource_depths\\n.") is mp.source_depths
mp.profile_dip
assert hasattr(sys.modules["magpole._methods.edges.dip"].ProfileDip, "_repr_html_")
from magpole import *
assert forward is mp.forward
"""
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_is_public_and_described(name, magpole):
    operation = OPERATIONS[name]
    assert name in mp.__all__
    assert getattr(mp, name).__doc__.startswith(operation.description)
    assert all(setting.help for setting in operation.settings)
    run = magpole(operation.command, "--help")
    assert run.status == 0
    assert "--plot" in run.out
