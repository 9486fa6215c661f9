"""Every example and research script runs, from any folder."""

import runpy
import sys

import pytest
from places import EXAMPLES, ROOT

SCRIPTS = [
    path for folder in ("examples", "analytic", "bayes") for path in (ROOT / folder).glob("*.py")
]


@pytest.mark.parametrize("model", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_example_model_fits_a_terminal(model, cli):
    outcome = cli("run", model)
    assert outcome.status == 0, outcome.err
    assert 0 < max(map(len, outcome.out.splitlines())) <= 80


@pytest.mark.parametrize("script", sorted(SCRIPTS), ids=lambda p: f"{p.parent.name}/{p.name}")
def test_script_prints_its_results(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    monkeypatch.syspath_prepend(script.parent)
    runpy.run_path(str(script), run_name="__main__")
    assert any(map(str.isdigit, capsys.readouterr().out))
