"""Wen and Yin's experiments on quadratic assignment: the authors' settings, and the full rules."""

import math

import numpy as np
import pytest

import hcsolvers
from hcbench.paper.book import choose
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, build_task
from paper_lab import PublishedLab


def test_the_authors_settings_raise_an_absolute_penalty_until_no_sign_is_wrong():
    def penalties(scale):
        a, b = np.random.default_rng(0).integers(0, 9, (2, 36)).astype(float)
        data = {"a": (scale * a).tolist(), "b": b.tolist(), "target": None}
        task, seen = build_task(Instance("qap", 6, "qap", data), {}, Protocol(), math.inf), []
        problem = task.problem(
            rng=np.random.default_rng(0), monitor=lambda _, notes: seen.append(notes["penalty"])
        )
        options = {"authors_settings": True, "subproblems": 100, "subproblem_iterations": 100}
        result = hcsolvers.cayley_bb(problem, task.start(0, None), **options)
        assert result.status == "converged" and problem.region.violation(result.x) == 0
        return seen

    small, large = penalties(1), penalties(1000)
    assert small[0] == large[0] == 1 and large[-1] > 30 * small[-1]


@pytest.mark.parametrize(
    ("name", "total", "where", "objective"),
    [
        ("wen-yin-section-5.8", 136, "instance.str.startswith('bur')", 106),  # 8 miss the bound
        ("wen-yin-section-5.8", 136, "instance.str.startswith('bur')", 100),  # 8 more are solved
        ("wen-yin-table-5.12", 21, "instance == 'tai256c'", 102.5),
        ("wen-yin-table-5.12", 21, "best == 100", 102),  # few are within 1%
    ],
)
def test_a_full_run_covers_every_problem_and_can_differ(name, total, where, objective):
    def spoil(trials):
        return trials.assign(objective=trials["objective"].mask(trials.eval(where), objective))

    (item,) = choose([name])
    for lab, outcome in ((PublishedLab(), "reproduced"), (PublishedLab(change=spoil), "differs")):
        lab.scale = "full"
        assert item.find(lab).outcome == outcome and lab.coverage == (total, total)
