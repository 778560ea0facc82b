"""The generated pages are current, and no page names something that does not exist."""

import re
import shlex
import tomllib
from typing import get_args

import pytest
from markdown.extensions.toc import slugify
from pydantic import BaseModel

import hotelrm
from docgen import PAGES, REFERENCE
from docgen.commands import declared
from hotelrm.settings.config import Config, parse_config
from tests.operating import ROOT

MANUAL = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
SETTINGS = MANUAL["docs/reference/settings.md"]


def keys(annotation):
    """The keys of a model, and of every model inside it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from keys(field.annotation)
    for inner in get_args(annotation):
        yield from keys(inner)


def blocks(text, language):
    return re.findall(f"```(?:{language})\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_current(name):
    assert (REFERENCE / name).read_text(encoding="utf-8") == PAGES[name](), "run `make reference`"


def test_every_setting_has_a_row_with_its_range_and_default():
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", SETTINGS)) == set(keys(Config)) - {"hotels"}
    assert re.search(r"`horizon_days` \|.*\| whole number, 1 to 730 \| `365` \|", SETTINGS)


def test_every_public_name_is_described():
    page = MANUAL["docs/reference/python.md"]
    assert [name for name in hotelrm.__all__ if f"| `{name}` |" not in page] == []


def test_every_example_of_settings_is_accepted(tmp_path):
    examples = [block for text in MANUAL.values() for block in blocks(text, "toml")]
    assert len(examples) > 20
    for example in examples:
        is_whole = re.search(r"(?m)^\[\[hotel\]\]", example)
        document = tomllib.loads(example if is_whole else f"[[hotel]]\n{example}")
        for hotel in document["hotel"]:
            hotel |= {"id": "inn", "bookings": "exports/", "rooms": 120} | hotel
        parse_config(document, tmp_path)


def test_every_command_and_flag_that_a_page_shows_exists():
    flags = {
        name: {
            "--help",
            *(x for param in command.params for x in param.opts + param.secondary_opts),
        }
        for name, command in declared().items()
    }
    everywhere = set().union(*flags.values())
    for page, text in MANUAL.items():
        shown = re.findall(r"`hotelrm ([a-z][^`]*)`", text)
        shown += re.findall(r"(?m)^(?:\$ | *)hotelrm (.*)", "".join(blocks(text, "sh|console")))
        for name, *words in (shlex.split(line, comments=True) for line in shown):
            assert {x for x in words if x.startswith("--")} <= flags[name], (page, name, words)
        if "/method/" not in page:  # there, flags are the benchmarks' too
            assert set(re.findall(r"`(--[\w-]+)", text)) <= everywhere, page


def test_every_snake_case_name_on_a_page_is_in_the_code():
    sources = [*ROOT.glob("hotelrm/**/*.py"), *ROOT.glob("benchmarks/*.py")]
    code = set(re.findall(r"\w+", "".join(path.read_text(encoding="utf-8") for path in sources)))
    headers = {"amount_in_cents", "min_stay_arrival", "max_stay_arrival"}  # of CSV files
    for page, text in MANUAL.items():
        names = re.findall(r"`(?:\w+\.)?([a-z]+(?:_[a-z0-9]+)+)(?:`| = )", text)
        assert set(names) - headers - code == set(), page


def test_links_into_the_manual_from_outside_it_hold():
    """MkDocs checks the links within it."""
    folders = ("hotelrm", "flows", "benchmarks", "deployments", "data")
    suffixes = (".py", ".j2", ".toml", ".yaml", ".service", ".md")
    paths = [path for name in folders for path in (ROOT / name).rglob("*")]
    for path in (x for x in [ROOT / "README.md", *paths] if x.suffix in suffixes):
        for page, anchor in re.findall(r"(docs/[\w/-]+\.md)#?([\w-]*)", path.read_text("utf-8")):
            assert page in MANUAL, path
            headings = re.findall(r"(?m)^#+ (.*)", MANUAL[page])
            assert not anchor or anchor in [slugify(x, "-") for x in headings], (path, anchor)
