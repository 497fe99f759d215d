import doctest
import inspect
import re

import pytest

from poincare_cnn import Stream, label_beats, read, save, screen


@pytest.mark.parametrize("function", [screen, label_beats, read, save, Stream])
def test_each_parameter_is_documented_and_the_example_holds(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    headings = re.findall(r"(?m)^([a-z_, ]+?)(?: : .*)?\n    ", text)
    assert set(", ".join(headings).split(", ")) == set(inspect.signature(function).parameters)
    (example,) = doctest.DocTestFinder(recurse=False).find(function)
    assert doctest.DocTestRunner().run(example)[:2] == (0, len(example.examples))
    assert example.examples
