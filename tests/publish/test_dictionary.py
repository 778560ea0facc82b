import re

import duckdb

from hotelrm.publish.dictionary import data_dictionary
from tests.operating import ROOT, run_once


def examples(language):
    return re.findall(f"```{language}\n(.*?)```", data_dictionary(), re.DOTALL)


def test_the_page_is_up_to_date():
    page = (ROOT / "docs/tables.md").read_text(encoding="utf-8")
    assert page == data_dictionary(), "run `make tables`"


def test_its_examples_run(monkeypatch):
    monkeypatch.chdir(run_once())
    assert [bool(duckdb.sql(query).fetchall()) for query in examples("sql")] == [True] * 3
    (program,) = examples("python")
    exec(program, made := {})
    assert made["limits"].height > made["nights"].num_rows > 0
