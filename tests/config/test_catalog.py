"""Reading the YAML files: the cached parse, and which sweeps are read."""

import pytest

from hcbench.common.errors import UsageError
from hcbench.config.catalog import load_catalog
from hcbench.config.compose import compose_settings


def test_the_cache_keeps_neither_a_callers_change_nor_an_old_text(tmp_path):
    file = tmp_path / "solver" / "mine.yaml"
    file.parent.mkdir()
    file.write_text("steps: [1]\n")
    load_catalog([tmp_path])["solver"]["mine"]["steps"].append(5)
    assert load_catalog([tmp_path])["solver"]["mine"] == {"steps": [1]}
    file.write_text("steps: [2]\n")
    assert load_catalog(iter([tmp_path]))["solver"]["mine"] == {"steps": [2]}


@pytest.mark.parametrize("content", [b"- a list\n", b"key: [\n", b"key: \xff\n"])
def test_a_broken_sweep_is_refused_only_when_it_is_chosen(tmp_path, content):
    (tmp_path / "sweep").mkdir()
    (tmp_path / "sweep" / "broken.yaml").write_bytes(content)
    folder = ["--config-dir", str(tmp_path)]
    assert compose_settings(["+sweep=smoke", *folder]).name == "smoke"
    with pytest.raises(UsageError, match=r"broken\.yaml"):
        compose_settings(["+sweep=broken", *folder])
