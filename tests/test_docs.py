"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from gpu_sched._sweep.plan_file import read_plan

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def examples(page, language):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    return blocks


@pytest.mark.parametrize(
    "page", ["README.md", "docs/api.md", "docs/evaluator.md", "docs/optimizers.md", "docs/long-runs.md"]
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples(page, "python")), {})
    assert list(tmp_path.iterdir())


def test_command_examples(cli, tmp_path):
    for line in examples("docs/command-line.md", "sh")[0].splitlines():
        cli(*shlex.split(line)[1:])
    assert (tmp_path / "costs.pdf").exists()


def test_the_plant_example(cli, tmp_path):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    solved, verified = (cli(*shlex.split(line)[1:]) for line in examples("docs/plant.md", "sh")[0].splitlines())
    assert "note" not in solved.stderr
    assert "valid: tardiness" in verified.stdout


def test_the_example_plan():
    assert len(read_plan(tomllib.loads(examples("docs/sweeps.md", "toml")[0])).instances) == 5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
