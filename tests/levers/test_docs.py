import doctest
from pathlib import Path


def test_the_worked_examples_give_what_the_page_shows():
    page = Path(__file__).parents[2] / "docs/levers.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted > 20
    assert not failed
