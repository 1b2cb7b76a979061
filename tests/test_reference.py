"""Every exported name has a docstring that gives its arguments, and an example that runs."""

import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import lensutil

every_name = pytest.mark.parametrize("name", lensutil.__all__)


def described(thing, *sections):
    """The names that the docstring describes in those sections."""
    parsed = NumpyDocString(inspect.getdoc(thing))
    entries = [entry for section in sections for entry in parsed[section] if entry.desc]
    return {name.strip(" *") for entry in entries for name in (entry.name or entry.type).split(",")}


@every_name
def test_each_argument_is_described(name):
    thing = getattr(lensutil, name)
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    arguments = set() if is_error else set(inspect.signature(thing).parameters)
    parameters = described(thing, "Parameters", "Other Parameters")
    assert parameters <= arguments, "described, but not an argument"
    # Nobody builds a result by hand, so its fields may be described as attributes
    public = {argument for argument in arguments if not argument.startswith("_")}
    assert public - parameters - described(thing, "Attributes") == set()
    if inspect.isfunction(thing):
        assert described(thing, "Returns")


@pytest.mark.slow
@every_name
def test_the_examples_print_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write a file
    thing = getattr(lensutil, name)
    assert doctest.DocTestParser().get_examples(inspect.getdoc(thing)), "it has no example"
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    for test in doctest.DocTestFinder().find(thing, name, globs={"lensutil": lensutil}):
        runner.run(test, out=report.append)
    assert runner.tries and not runner.failures, "".join(report)
