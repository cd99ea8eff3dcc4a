"""The examples in the README and the manual."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from hpinv.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda p: p.name)
def test_python_examples(page):
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def test_shell_examples(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(
        r"^\$ hpinv (.*)\n((?:[^$`].*\n)*)", (ROOT / "docs" / "cli.md").read_text("utf-8"), re.MULTILINE
    )
    assert examples
    for command, expected in examples:
        assert main(shlex.split(command)) == 0
        assert doctest.OutputChecker().check_output(expected, capsys.readouterr().out, doctest.ELLIPSIS), command


def test_the_readmes_first_command(capsys):
    command, printed = re.search(r"bin/hpinv (.*)\n```\s+That prints `(.*?)`", PAGES[0].read_text("utf-8")).groups()
    assert main(shlex.split(command)) == 0 and capsys.readouterr().out.strip() == printed


def test_links_lead_somewhere():
    links = [
        (page, link) for page in PAGES for link in re.findall(r"\]\(([\w./-]+)(?:#\w+)?\)", page.read_text("utf-8"))
    ]
    assert links and not [link for page, link in links if not (page.parent / link).exists()]
