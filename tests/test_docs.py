import doctest
import re
from pathlib import Path

import pytest

import vrnet_app as vr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if ">>>" in page.read_text()]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_print_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


def test_every_link_leads_to_a_file():
    links = [(p, x) for p in PAGES for x in re.findall(r"\]\((?!http|#)([^)#]+)", p.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_library_page_lists_every_name():
    page = (ROOT / "docs/library.md").read_text()
    assert [name for name in vr.__all__ if f"`{name}`" not in page] == []
