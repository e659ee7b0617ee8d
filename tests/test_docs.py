"""The manual's and the docstrings' examples run, and the links lead somewhere."""

import doctest
import inspect
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import gpu_sched as gs
from gpu_sched._sweep.plan_file import read_plan

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)
EXPLAINED = [name for name in gs.__all__ if callable(getattr(gs, name)) and not name.endswith("Error")]


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(page):
    return page.read_text(encoding="utf-8")


@each_of([page for page in PAGES if re.search("```(python|sh|toml)", text_of(page))])
def test_every_block_runs(page, cli, tmp_path, monkeypatch):
    """One with a title is a file that later blocks use. The README's two scripts are what runs these tests."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    names = {}
    for language, title, code in BLOCK.findall(text_of(page)):
        if title:
            (tmp_path / title).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "toml":
            assert read_plan(tomllib.loads(code)).instances
        elif language == "sh":
            for command, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
                if command == "gpu-sched":
                    cli(*arguments)
                else:
                    assert (page.name, (ROOT / command).is_file()) == ("README.md", True)


@pytest.mark.parametrize("name", EXPLAINED)
def test_every_public_name_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(gs, name)
    members = [member for member in vars(public).values() if inspect.isfunction(member)]
    assert ">>>" in public.__doc__
    for each in (public, *members):
        example = doctest.DocTestParser().get_doctest(inspect.getdoc(each) or "", {"gs": gs}, name, None, None)
        assert doctest.DocTestRunner().run(example).failed == 0


@each_of(PAGES)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page))):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        titles = re.findall(r"(?m)^#+ (.*)", text_of(target)) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
