import csv
import io
import math

import pandas as pd
import pytest

from hcbench.cli.main import main
from hcbench.files.costs import read_costs
from hcbench.files.source import Source
from support import ROOT

CASES = ROOT / "tests/data/cases"
EXPECTED = {"a": {"p": 1.5, "q": math.inf}, "b": {"p": 3, "q": 2}}
WIDE = pd.DataFrame({"problem": ["p", "q"], "a": [1.5, math.nan], "b": [3, 2]})
LONG = pd.DataFrame(
    {"problem": list("ppqq"), "solver": list("abab"), "cost": [1.5, 3, 7, 2]},
).assign(solved=[True, True, False, True])


def costs_of(content, **columns):
    data = content if isinstance(content, bytes) else content.encode()
    return read_costs(Source("costs.csv", data), **columns).to_dict()


def long_with(name, yes, no):
    return LONG.drop(columns="solved").assign(**{name: [yes, yes, no, yes]}).to_csv(index=False)


@pytest.mark.parametrize(
    "text",
    [
        "problem,solver,cost\np,a,1.5\nq,b,2\nq,a,\np,b,3\n",
        "\ufeffCosts of May;;;\r\nSolver;COST;Problem;Success\r\n"
        "a;1,5;p;TRUE\r\nb;3;p;1\r\na;7;q;FALSE\r\nb;2;q;yes\r\n",
        "problem\ta\tb\np\t1.5\t3\nq\tinf\t2\n",
        ";a;b\np;1,5;3\nq;NaN;2\n",
        'instance,a,b\np,"1,5",3\nq,,2\n',
        "# run in May, on one core\nproblem,a,b\np,1.5,3\n# the hard one\nq,,2\n",
        "# problem a b\np 1.5 3\nq nan 2\n",
        '"","problem","a","b"\n"1","p",1.5,3\n"2","q",NA,2\n',
        '"problem" "a" "b"\n"1" "p" 1.5 3\n"2" "q" NA 2\n',
        '"a" "b"\n"p" 1.5 3\n"q" Inf 2\n',
        "| problem | a | b |\n|---|---|---|\n| p | 1.5 | 3 |\n| q | | 2 |\n",
        WIDE.to_csv(),
        WIDE.to_string(),
        WIDE.rename(columns={"problem": "matrix"}).to_csv(),
        WIDE.set_index("problem").to_csv(),
        pd.read_csv(io.StringIO(WIDE.to_csv())).to_csv(),
        LONG.to_csv(),
        LONG.rename(columns={"problem": "Instance", "solver": "Method"}).to_csv(sep=";"),
        long_with("is_converged", 1, 0),
        long_with("Timed out", "no", "yes"),
        long_with("status", "optimal", "time_limit"),
    ],
)
def test_costs_are_read_as_programs_save_them(text):
    assert costs_of(text) == EXPECTED


def test_a_workbook_is_read_from_its_one_sheet_of_costs():
    def workbook(**sheets):
        file = io.BytesIO()
        with pd.ExcelWriter(file) as book:
            for name, table in sheets.items():
                table.to_excel(book, sheet_name=name)
        return file.getvalue()

    assert costs_of(workbook(notes=pd.DataFrame({"by": ["me"]}), runs=LONG)) == EXPECTED
    with pytest.raises(ValueError, match="'one' and 'two' each hold costs"):
        costs_of(workbook(one=WIDE, two=LONG))


def test_columns_can_be_named(capsys):
    text = long_with("good", True, False).replace("problem", "matrix").replace("cost", "time")
    assert costs_of(text, cost="time", problem=["matrix"], success="good") == EXPECTED
    assert costs_of(text, cost="time", problem=["matrix"])["a"]["q"] == 7
    assert "'good' says otherwise, name it with --success" in capsys.readouterr().err
    assert costs_of(LONG.to_csv(), success="none")["a"]["q"] == 7
    seeded = "problem,seed,solver,cost\np,0,a,1\np,1,a,2\n"
    assert costs_of(seeded, problem=["problem", "seed"]) == {"a": {"p / 0": 1, "p / 1": 2}}


def test_a_first_column_of_costs_is_a_solver():
    assert costs_of("A,B\n1.5,2\n,\n3,\n") == {
        "A": {"line 2": 1.5, "line 4": 3, "line 3": math.inf},
        "B": {"line 2": 2, "line 4": math.inf, "line 3": math.inf},
    }
    assert costs_of("n,A\n10,2\n20,3\n") == {"A": {"10": 2, "20": 3}}
    assert costs_of("problem,A\n#1,2\n#2,3\n") == {"A": {"#1": 2, "#2": 3}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("problem,solver,cost\np,a,1\np,b,-2\n", "line 3: the cost -2 is negative"),
        ("problem,solver,cost\np,a,1\np,a,2\n", "line 3.*already given on line 2"),
        ("problem,a\np,1\np,2\n", "line 3.*already given"),
        ("problem,solver,time\np,a,1\n", "no column is named cost; choose with --cost: time"),
        ("solver,cost\na,1\n", "no column is named problem"),
        ('problem,a\np,"1,234"\n', "line 2.*decimal or a thousand"),
        ("problem,a\np,1,5\n", "line 2: it has 3 fields"),
        ("problem a b\np 1 2\nq 3\n", "line 3: it has 2 fields"),
        ("problem,a\np,fast\n", "line 2.*not a number"),
        ("problem,a,note\np,1,checked\nq,2,odd\n", "column 'note' holds 'checked', 'odd'"),
        ("p,1,2\nq,3,4\n", "expected a header"),
        ("problem,a,a_solved\np,3,1\nq,4,0\n", "'a_solved' seems to mark successes"),
        ("problem,solver,cost,solved\np,a,1,maybe\n", "line 2: solved must be true or false"),
    ],
)
def test_bad_costs_are_refused_with_their_line(text, words):
    with pytest.raises(ValueError, match=words):
        costs_of(text)


def test_a_sweeps_trials_are_counted_as_its_report_counts_them():
    header = "family,instance,constraints,solver,start,status,success,nfev,seconds,kind,hamiltonian"
    rows = """
        f,g,edges,'=mine,0,found,True,4,0.1,descent,True
        f,g,edges,'=mine,1,error,False,9,0.2,descent,True
        f,g,edges,cpsat,0,found,True,0,0.3,combinatorial,True
        f,h,edges,'=mine,0,failed,False,5,0.4,descent,False
        f,big,edges,'=mine,0,skipped,False,0,0,descent,True
    """
    assert costs_of(header + rows, cost="nfev") == {
        "=mine": {"f / g / 0": 4, "f / g / 1": math.inf}
    }
    assert costs_of(header + rows, cost="seconds")["cpsat"]["f / g / 0"] == 0.3
    with pytest.raises(ValueError, match="--cost: nfev, seconds"):
        costs_of(header + rows)
    released = costs_of((ROOT / "tests/data/format1/trials.csv").read_text(), cost="nfev")
    assert released["npasa / doubly_stochastic"]["files / g#1 / 0"] == 3


def test_the_reported_tables():
    assert costs_of((CASES / "profile_pandas_index.csv").read_text()) == {
        "A": {"p1": 10, "p2": 30},
        "B": {"p1": 20, "p2": 15},
    }
    unnamed = (CASES / "profile_no_problem_column.csv").read_text()
    with pytest.raises(ValueError, match=r"--problem A.*--problem none"):
        costs_of(unnamed)
    assert list(costs_of(unnamed, problem=["none"])) == ["A", "B", "C"]
    assert list(costs_of(unnamed, problem=["A"])) == ["B", "C"]


def test_profile_says_when_nothing_was_solved(tmp_path, capsys):
    assert main(["profile", str(CASES / "profile_all_fail.csv"), "--out", str(tmp_path)]) == 0
    assert "Nothing was solved" in capsys.readouterr().err
    assert "Nothing was solved" in (tmp_path / "index.html").read_text(encoding="utf-8")
    points = list(csv.DictReader((tmp_path / "profile.csv").read_text().splitlines()))
    assert {(row["solver"], float(row["fraction"])) for row in points} == {("A", 0), ("B", 0)}


@pytest.mark.parametrize(
    ("name", "flags", "solved"),
    [
        ("profile_status_TO.csv", ["--cost", "seconds"], {"a": 2, "b": 0}),
        ("profile_status_TO.csv", ["--cost", "seconds", "--success", "status"], {"a": 2, "b": 0}),
        ("profile_status_TO.csv", ["--cost", "seconds", "--solved", "OK,er"], {"a": 2, "b": 1}),
        ("profile_TO.csv", [], {"a": 2, "b": 1}),
        ("profile_maxfloat.csv", [], {"a": 1, "b": 2}),
    ],
)
def test_failures_are_not_counted_as_solved(name, flags, solved, tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr("hcbench.cli.profile.write_page", lambda _, page, owned: pages.append(page))
    assert main(["profile", str(CASES / name), "--out", str(tmp_path), *flags]) == 0
    assert pages[0].overview.ranking.content.set_index("solver")["solved"].to_dict() == solved


@pytest.mark.parametrize("mark", ["TO", "t/o", "M.O.", "OOM", "Time out", "-", "—", ">3600"])
def test_a_word_for_failure_may_stand_in_place_of_a_cost(mark):
    assert costs_of(f"problem,a,b\np,1.5,3\nq,{mark},2\n") == EXPECTED
    assert list(costs_of(f"a,b\n1.5,3\n{mark},2\n")) == ["a", "b"]
    with pytest.raises(ValueError, match="expected a header"):
        costs_of(f"p,{mark},{mark}\nq,1,2\n")


@pytest.mark.parametrize(
    ("name", "yes", "no"),
    [
        ("status", "ok", "gave up"),
        ("runstatus", "SAT", "TO"),
        ("result", "SAT", "UNKNOWN"),
        ("exit_code", "0", "137"),
        ("status", "0", "1"),
        ("timeout", "no", "perhaps"),
    ],
)
def test_an_unknown_status_is_refused_until_its_meaning_is_given(name, yes, no):
    text = long_with(name, yes, no)
    with pytest.raises(ValueError, match=f"holds '{yes}', '{no}'.*--solved"):
        costs_of(text)
    assert costs_of(text, solved=[yes]) == EXPECTED
    with pytest.raises(ValueError, match="never holds 'typo'"):
        costs_of(text, solved=["typo"])


@pytest.mark.parametrize("name", ["result", "error", "timeout", "random_state"])
def test_a_column_of_measurements_is_not_a_status(name):
    assert costs_of(long_with(name, 60, 0))["a"]["q"] == 7


@pytest.mark.parametrize(
    ("name", "solved"),
    [
        ("existing-work", {"asp": 942, "crt-420": 666, "picat": 428}),
        ("proposed-cegar-sinz-cpu", {"asp2-fix-2loop-2opt3-cadical-sinz": 937}),
        (
            "proposed-cegar-ccadical-cpu",
            {"proposed-cegar-ffi-2loop-lowest-asymmetry3-2opt3-cadical": 957},
        ),
    ],
)
def test_published_times_give_the_published_counts(name, solved, public_data):
    costs = pd.DataFrame(costs_of((public_data / "fhcp-times" / f"{name}.csv").read_bytes()))
    assert list(costs.index) == [str(number) for number in range(1, 1002)]
    assert (costs[list(solved)] < math.inf).sum().to_dict() == solved
