"""Runs the examples with which the readers' docstrings explain their rules."""

import doctest
import importlib
import pkgutil

import pytest

import hcbench.files
from hcbench.files.source import Source
from hcbench.files.table import text_table

MODULES = [found.name for found in pkgutil.walk_packages(hcbench.files.__path__, "hcbench.files.")]


def file(text):
    return Source("example", text.replace(" / ", "\n").encode())


def table(text):
    return text_table(file(text))


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_are_true(name):
    module = importlib.import_module(name)
    result = doctest.testmod(module, extraglobs={"file": file, "table": table})
    assert result.failed == 0
