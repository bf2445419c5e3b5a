"""Holds the code to the layers of docs/architecture.md."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest

from support import ROOT

ARCHITECTURE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
FOLDERS = {"hcbench": ROOT / "hcbench", "hcsolvers": ROOT / "solvers/hcsolvers"}


def layers(package):
    """From the top down."""
    table = ARCHITECTURE.partition(f"| `{package}.` |")[2].partition("\n\n")[0]
    return re.findall(r"(?m)^\| `(\w+)` \|", table)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            is_package = node.module.count(".") == 0
            yield from (
                f"{node.module}.{a.name}" if is_package else node.module for a in node.names
            )


@pytest.mark.parametrize("package", FOLDERS)
def test_a_package_imports_only_those_below_it(package):
    folder, order, upward = FOLDERS[package], layers(package), set()
    homes = {
        path: path.relative_to(folder).with_suffix("").parts[0] for path in folder.rglob("*.py")
    }
    homes = {path: home for path, home in homes.items() if not home.startswith("__")}
    assert set(homes.values()) == set(order)
    for path, home in homes.items():
        for module in imports_of(path):
            top, layer, *_ = [*module.split("."), ""]
            assert (package, top) != ("hcsolvers", "hcbench"), path
            # The package's own `__init__` lies above all its layers.
            if top == package and layer not in order[order.index(home) :]:
                upward.add((f"{package}.{home}", module))
    assert upward == set(re.findall(rf"\| `({package}\.\w+)` \| `(\S+)` \|", ARCHITECTURE))


def imported_by(package):
    paths = (ROOT / "hcbench" / package).rglob("*.py")
    return {module for path in paths for module in imports_of(path)}


def test_analysis_draws_nothing():
    drawing = ("matplotlib", "jinja2", "markupsafe", "hcbench.report")
    assert not {module for module in imported_by("analysis") if module.startswith(drawing)}


def test_tracking_takes_only_the_solvers_colours_from_the_report():
    taken = {module for module in imported_by("tracking") if module.startswith("hcbench.report")}
    assert taken == {"hcbench.report.render.style"}


def imports_among_readers():
    """For each module of `hcbench.files`, the others that it imports, even inside functions."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "hcbench/files").rglob("*.py")
    }
    imports = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imports[module].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    imports[module].add(submodule if submodule in paths else node.module)
    return {module: imported & paths.keys() for module, imported in imports.items()}


def test_the_readers_have_no_import_cycle():
    try:
        graphlib.TopologicalSorter(imports_among_readers()).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


def test_only_the_dispatcher_imports_the_readers_of_tables():
    tables = "hcbench.files.graphs.tables"
    users = {
        module
        for module, imported in imports_among_readers().items()
        if not module.startswith(tables) and any(name.startswith(tables) for name in imported)
    }
    assert users == {"hcbench.files.graphs.reading"}


def test_each_folder_of_tests_mirrors_a_package():
    for test in (ROOT / "tests").glob("*/**/test_*.py"):
        first, *rest = test.parent.relative_to(ROOT / "tests").parts
        top = FOLDERS["hcsolvers"] if first == "solvers" else FOLDERS["hcbench"] / first
        assert top.joinpath(*rest).is_dir(), test


def loaded_by(statement):
    code = f"import sys\n{statement}\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_the_solver_library_stands_alone():
    suite = {"hcbench", "hydra", "mlflow", "pandas", "networkx"}
    assert not suite & loaded_by("from hcsolvers import *")


def test_workers_and_help_load_nothing_heavy():
    heavy = {"mlflow", "hydra", "pydantic", "pandas", "matplotlib"}
    assert not heavy & loaded_by("import hcbench.running.jobs")
    assert not {"numpy", *heavy} & loaded_by("import hcbench.cli.main")
