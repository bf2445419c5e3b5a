"""The course report's small examples are held to their printed digits."""

import pytest

from hcbench.paper import course_examples
from hcbench.paper.book import choose
from hcbench.paper.verdicts import Outcome
from paper_lab import PublishedLab


def changed(columns, wrong):
    return lambda path: path.assign(**wrong(path[columns]))


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("iterations", changed(["value"], lambda value: value + 1e-4)),
        ("figure-1", changed(["x1", "x2"], lambda x: 1 + 1.07 * (x - 1))),
        ("steepest-descent", changed(["x1"], lambda x: x + 1e-4)),
        ("steepest-descent", changed(["reduced_gradient"], lambda norm: 1.07 * norm)),
        ("steepest-descent", lambda path: path.head(23)),
        ("working-set", changed(["value"], lambda value: value + 1e-4)),
        ("working-set", changed(["longest"], lambda length: 1.07 * length)),
        ("working-set", changed(["working_set"], lambda size: size + 1)),
        ("working-set", lambda path: path.head(2)),
    ],
)
def test_a_path_that_strays_from_the_printed_one_differs(name, spoil, monkeypatch):
    (item,), path = choose([f"report-{name}"]), course_examples._path
    assert item.find(PublishedLab()).outcome is Outcome.REPRODUCED
    monkeypatch.setattr(course_examples, "_path", lambda *run, **keys: spoil(path(*run, **keys)))
    assert item.find(PublishedLab()).outcome is Outcome.DIFFERS
