import subprocess
import sys


def loaded_by(statement):
    code = f"import sys\n{statement}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_solver_library_stands_alone():
    suite = {"hcbench", "hydra", "mlflow", "pandas", "networkx"}
    assert not suite & loaded_by("from hcsolvers import *")


def test_workers_and_help_load_nothing_heavy():
    assert not {"mlflow", "hydra", "pandas", "matplotlib"} & loaded_by(
        "import hcbench.running.jobs"
    )
    assert not {"mlflow", "numpy"} & loaded_by("import hcbench.cli.main")
