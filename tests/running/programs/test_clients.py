"""Each shipped client, held to the same solver in Python and to a problem with known answers."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hcbench.cli.main import main
from hcbench.running.programs.solver import close_programs, kept_sessions, solve
from hcsolvers import FunctionObjective, Polyhedron, Problem, Status, Unsupported
from hcsolvers.core.method import run

TOOLS = {"c": "cc", "octave": "octave-cli", "julia": "julia"}
SUFFIXES = {"c": ".c", "octave": ".m", "julia": ".jl"}
AWKWARD = np.array([np.nan, -0.0, 5e-324])
START = np.array([0.1, 1 / 3, np.nextafter(1, 0)])
HESSIAN = np.arange(9.0).reshape(3, 3)  # not symmetric, so that a transpose shows

# Each evaluates at all that it is told, so that the objective sees what has come across.
PROBES = {
    "c": """
        #include "hcbench.h"
        static hc_status probe(const hc_problem *p, double *x, const hc_option *options) {
            double *y = hc_vector(9), *row = hc_vector(3);
            if (!strcmp(options[0].text, "skip")) hc_skip("not für me");
            puts("chatter");
            hc_value(p, p->lower), hc_value(p, p->upper), hc_value(p, p->binary);
            for (size_t k = 0; k < p->entries; k++)
                if (p->entry_row[k] == 1) row[(int)p->entry_column[k]] = p->entry_value[k];
            hc_value(p, row);
            hc_value(p, (double[]){p->row_lower[1], p->row_upper[1], options[1].number});
            hc_gradient(p, x, y), hc_value(p, y);
            hc_hessian(p, x, y), hc_value(p, y);
            hc_hessian_product(p, x, p->binary, y), hc_value(p, y);
            hc_random_point(p, x);
            return HC_STALLED;
        }
        int main(void) {
            return hc_serve(probe, (hc_option[]){{"mode", 0, ""}, {"size", 0, NULL}, {0}});
        }
    """,
    "octave": """
        function probe()
          hcbench_serve(@look, struct('mode', '', 'size', 0));
        end
        function [x, status] = look(p, x, options)
          if strcmp(options.mode, 'skip'), error('hcbench:skip', 'not für me'); end
          disp('chatter');
          p.value(p.lower); p.value(p.upper); p.value(p.binary); p.value(p.A(2, :));
          p.value([p.row_lower(2), p.row_upper(2), options.size]);
          p.value(p.gradient(x));
          H = p.hessian(x); p.value(H(1, :));
          p.value(p.hessian_product(x, p.binary));
          x = p.random_point(); status = 'stalled';
        end
    """,
    "julia": """
        include("HCBench.jl"); using .HCBench
        serve(mode="", size=0.0) do p, x, options
            options.mode == "skip" && throw(Skip("not für me"))
            println("chatter")
            value(p, p.lower); value(p, p.upper); value(p, p.binary); value(p, p.A[2, :])
            value(p, [p.row_lower[2], p.row_upper[2], options.size])
            value(p, gradient(p, x))
            value(p, hessian(p, x)[1, :])
            value(p, hessian_product(p, x, p.binary))
            return random_point(p), :stalled
        end
    """,
}


@pytest.fixture(autouse=True)
def no_program_is_left():
    yield
    close_programs()


def copy_client(language):
    if not shutil.which(TOOLS[language]):
        pytest.skip(f"{TOOLS[language]} is not installed")
    assert main(["client", language]) == 0


def command_for(language, name):
    source = name + SUFFIXES[language]
    if language != "c":
        return [TOOLS[language], source]
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-o", name, source, "-lm"], check=True)
    return [f"./{name}"]


@pytest.mark.parametrize("language", TOOLS)
def test_the_example_gives_the_rows_of_its_python_twin(language, desk):
    copy_client(language)
    options = {"step": 0.25, "iterations": 15}
    entries = {
        "theirs": {"command": command_for(language, "projected_gradient"), **options},
        "ours": {"target": "python_twin:descend", **options},
    }
    desk.sweep("theirs", "ours", solver=entries, sizes=[10], max_evals=17)
    columns = ["instance", "status", "success", "nfev", "ngev", "nit", "solution"]
    theirs, ours = (desk.trials().set_index("solver").loc[name, columns] for name in entries)
    assert theirs.to_numpy().tolist() == ours.to_numpy().tolist()
    assert {"found", "max_iterations"} <= set(ours["status"])
    assert "the same as the stored row" in desk.run(
        "replay", "smoke", ours["instance"].iloc[0], "theirs"
    )
    assert not kept_sessions()


def watched_problem(seen):
    def value(x):
        seen.append(x.tobytes())
        return 0.0

    rows = {"A": [[1, 1, 0], [0, 2, 3]], "row_lower": [0, -np.inf], "row_upper": [9, 7]}
    region = Polyhedron(3, lower=[-np.inf, 0, -1], upper=[1, np.inf, 2], **rows)
    objective = FunctionObjective(value, lambda _: AWKWARD, lambda _: HESSIAN)
    return Problem(objective, region, binary=[True, False, True])


@pytest.mark.parametrize("language", TOOLS)
def test_every_request_and_number_crosses_unchanged(language, inside, capfd):
    copy_client(language)
    inside.write("probe" + SUFFIXES[language], PROBES[language].lstrip("\n"))
    command, seen = command_for(language, "probe"), []

    def attempt(**options):
        return run(solve, watched_problem(seen), START, command=command, **options)

    result, sessions = attempt(size=0.1), kept_sessions()
    told = [[-np.inf, 0, -1], [1, np.inf, 2], [1, 0, 1], [0, 2, 3], [-np.inf, 7, 0.1]]
    answers = [START, AWKWARD, START, HESSIAN[0], START, HESSIAN @ [1, 0, 1]]
    assert seen == [np.array(x, dtype=float).tobytes() for x in told + answers]
    assert result.status == Status.STALLED
    assert np.array_equal(result.x, watched_problem([]).random_point())
    printed = capfd.readouterr()
    assert "chatter" in printed.err and "chatter" not in printed.out

    with pytest.raises(Unsupported, match="not für me"):
        attempt(mode="skip")
    assert "failed: unknown option sise" in attempt(sise=1, mode="").message
    assert attempt(size="big").status == Status.ERROR
    assert attempt().status == Status.STALLED and kept_sessions() == sessions


def test_octaves_sqp_finds_a_known_minimum_despite_a_repeated_row(inside):
    copy_client("octave")
    rows = [[1, 1, 1], [2, 2, 2], [1, 0, 0]]
    region = Polyhedron(3, lower=0, A=rows, row_lower=[1, 2, 0.5], row_upper=[1, 2, np.inf])
    problem = Problem(FunctionObjective(lambda x: x @ x, lambda x: 2 * x), region)
    result = run(solve, problem, [0.9, 0.1, 0], command=command_for("octave", "octave_sqp"))
    assert np.allclose(result.x, [0.5, 0.25, 0.25], atol=1e-6) and problem.counts["nit"] > 0


def test_matlab_is_kept_to_one_thread(desk):
    assert "[matlab,-singleCompThread,-batch," in desk.run("client", "matlab", "there")


def test_a_client_is_never_copied_over_the_users_work(desk):
    desk.run("client", "octave", "there")
    assert "kept there/hcbench_serve.m" in desk.run("client", "matlab", "there")
    Path("there/hcbench_serve.m").unlink()
    edited = desk.write("there/projected_gradient.m", "mine")
    assert "overwrite there/projected_gradient.m" in desk.run("client", "octave", "there", code=2)
    assert edited.read_text() == "mine" and not Path("there/hcbench_serve.m").exists()
