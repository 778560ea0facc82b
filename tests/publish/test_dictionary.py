import re

import duckdb
import polars as pl
import pytest

from hotelrm.publish.dictionary import data_dictionary
from tests.operating import run_once


def examples(language):
    return re.findall(f"```{language}\n(.*?)```", data_dictionary(), re.DOTALL)


def test_its_examples_run(monkeypatch):
    monkeypatch.chdir(run_once())
    assert [bool(duckdb.sql(query).fetchall()) for query in examples("sql")] == [True] * 7
    (program,) = examples("python")
    exec(program, made := {})
    assert made["limits"].height > made["nights"].num_rows > 0


def test_the_query_of_months_agrees_with_the_other_tables(monkeypatch):
    monkeypatch.chdir(run_once())
    (query,) = (x for x in examples("sql") if "revpar" in x)
    months = {row["month"]: row for row in duckdb.sql(query).pl().to_dicts()}
    past = pl.read_parquet("out/latest/past_nights/a.parquet")
    may = past.filter(pl.col("night").dt.month() == 5)
    assert months["2025-05"]["occupancy"] == round(may["occupied"].sum() / may["rooms"].sum(), 3)
    nights = pl.read_parquet("out/latest/nights/a.parquet")
    july = nights.filter(pl.col("night").dt.month() == 7)
    assert months["2025-07"]["nights"] == len(july)
    revpar = july["expected_revenue"].sum() / july["rooms"].sum()
    assert months["2025-07"]["revpar"] == pytest.approx(revpar, abs=0.01)
