import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

import magpole as mp
from magpole._operations.catalogue import OPERATIONS

FUNCTIONS = [name for name in mp.__all__ if name[0].islower()]
WITH_EXAMPLES = [name for name in mp.__all__ if ">>>" in getattr(mp, name).__doc__]


def section(name, title):
    return getattr(mp, name).__doc__.partition(f"\n{title}\n{'-' * len(title)}\n")[2]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_every_parameter_its_result_and_its_source(name):
    listed = re.findall(r"(?m)^\w[\w, ]*(?=\n )", section(name, "Parameters").partition("\n\n")[0])
    assert ", ".join(listed).split(", ") == list(inspect.signature(getattr(mp, name)).parameters)
    assert section(name, "Returns")
    assert f"mp.{name}(" in section(name, "Examples")
    assert section(name, "References") or name not in OPERATIONS


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs_by_itself(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    example = doctest.DocTestParser().get_doctest(getattr(mp, name).__doc__, {}, name, None, 0)
    failures = []
    doctest.DocTestRunner().run(example, out=failures.append)
    pyplot.close("all")
    assert not failures, "".join(failures)
