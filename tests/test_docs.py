"""The examples in the README and the docs, run page by page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

from tests.command_line import invoke

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.M | re.S)


def commands(block):
    """Each line that runs truckwing, with the exit code that its comment gives, or 0."""
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("truckwing "):
            code = re.search(r"# exits? (\d)", line)
            yield shlex.split(line, comments=True)[1:], int(code[1]) if code else 0


def examples(page):
    return [
        (language, title, text)
        for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8"))
        if title or language == "python" or (language == "sh" and any(commands(text)))
    ]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, text in examples(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        else:
            for words, code in commands(text):
                invoke(*words, code=code)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_every_link_leads_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
