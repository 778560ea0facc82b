"""Files of blocks, and what a run keeps of them."""

from datetime import date

import polars as pl
import pytest

import hotelrm
from hotelrm.errors import InputError
from hotelrm.nightly.business import read_business, recall_blocks

PLAIN = "block_id,night,rooms\n"
OPERA = (
    "ALLOTMENT_CODE\tDESCRIPTION\tBOOKING_STATUS\tBEGIN_DATE\tALLOTMENT_DATE\tDAY\tBLOCKSIZE\tCF\n"
)


def read(folder, text=None, **settings):
    if text is not None:
        (folder / "blocks.csv").write_text(text)
    return read_business(hotelrm.Hotel(id="h", rooms=50, blocks=str(folder), **settings))


def test_a_list_in_the_hotels_own_words(tmp_path):
    text = (
        "Groups in May\n\nGroup name;Arrival;Departure;Rooms blocked;Pick-up;Rate (EUR);Status;"
        "Cut-off date;Wash %\nChoir;18.05.2026;20.05.2026;12;3;89,50;DEF;01.05.2026;15\n"
        "Total Energies;22.05.2026;23.05.2026;30;;;Option;;\nTotal;;;42;3;;;;\n"
    )
    frame = read(tmp_path, text).blocks
    names = ("block_id", "night", "rooms", "picked_up", "rate", "status", "cutoff", "wash")
    assert frame.select(names).rows() == [
        ("Choir", date(2026, 5, 18), 12, 3, 89.5, "definite", date(2026, 5, 1), 0.15),
        ("Choir", date(2026, 5, 19), 12, 3, 89.5, "definite", date(2026, 5, 1), 0.15),
        ("Total Energies", date(2026, 5, 22), 30, 0, None, "tentative", None, None),
    ]


def test_operas_report(shared):
    files = read(shared / "field/opera_blocks.txt")
    assert files.lines == ["Blocks, in room nights: 56 definite, 15 prospect, 60 tentative."]
    assert not files.warnings


def test_operas_rows_are_found_where_a_description_has_moved_them(tmp_path):
    rows = [
        "A\tChoir\tDEF\t18-MAY-26\t18-MAY-26\t18\t12\t12",
        "B\tTab\tinside\tTEN\t19-MAY-26\t18-MAY-26\t18",
        "B\tTab\tinside\tTEN\t19-MAY-26\t19-MAY-26\t19\t7\t7",
        "C\tTwo\nlines\tDEF\t19-MAY-26\t20-MAY-26\t20\t5\t5",
        "D\tMore\tXYZ\t19-MAY-26\t21-MAY-26\t21\t3\t3\t99\tx",
        "\t\t\t\t22-MAY-26\t22",
        "SUMBLOCKSIZEPERREPORT\tLOGO\n27\t",
    ]
    files = read(tmp_path, OPERA + "\n".join(rows) + "\n")
    assert files.blocks.select("block_id", pl.col("night").dt.day(), "rooms", "status").rows() == [
        ("A", 18, 12, "definite"),
        ("B", 19, 7, "tentative"),
        ("C", 20, 5, "definite"),
        ("D", 21, 3, "tentative"),
    ]
    assert "'XYZ' count as tentative" in files.warnings[0]
    assert not read(tmp_path, groups={"statuses": {"xyz": "prospect"}}).warnings


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (PLAIN + "A,2026-05-18,many\n", "row 2: 'many' for rooms"),
        (PLAIN + "A,2026-05-18,-3\n", "row 2: '-3' for rooms"),
        (PLAIN + "A,2026-05-18,\n", "row 2: an empty cell for rooms"),
        (PLAIN + "A,2026-02-30,3\n", "row 2: '2026-02-30' for night"),
        (PLAIN + ",2026-05-18,3\n", "names no block"),
        (PLAIN + "A,05/06/2026,3\n", "date_order"),
        ("block,night,rooms,wash\nA,2026-05-18,3,20\n", "no share"),
        ("block,night,rooms,rate\nA,2026-05-18,3,tbd\n", "'tbd' for rate"),
        ("block,night,rooms,status\nA,2026-05-18,3,maybe\n", "'maybe' for status"),
        ("block,night,rooms,cutoff\nA,2026-05-18,3,soon\n", "'soon' for cutoff"),
        ("block,night,size\nA,2026-05-18,3\n", "no column for rooms"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"^blocks: blocks.csv.*{fault}"):
        read(tmp_path, text)


def test_a_row_or_a_file_that_is_there_twice_counts_once(tmp_path):
    (tmp_path / "copy.csv").write_text(PLAIN + "A,2026-05-18,3\n")
    files = read(tmp_path, PLAIN + "A,2026-05-18,3\n" * 2)
    assert files.blocks["rooms"].sum() == 3
    assert len(files.warnings) == 2


def test_a_dated_file_with_no_rows_says_that_no_block_is_left(tmp_path):
    (tmp_path / "blocks-2026-05-01.csv").write_text(PLAIN + "A,2026-05-18,3\n")
    (tmp_path / "blocks-2026-05-02.csv").write_text(PLAIN)
    files = read(tmp_path)
    assert files.blocks["known_on"].dt.day().to_list() == [1, 2]
    assert files.lines == ["Blocks, in room nights: none."]


def test_a_file_that_is_replaced_each_night_is_kept_for_past_days(tmp_path):
    (folder := tmp_path / "in").mkdir()
    hotel = hotelrm.Hotel(id="h", rooms=50)

    def run(day, rooms, is_backfill=False):
        files = read(folder, f"{PLAIN}Old,2026-04-01,5\nA,2026-05-18,{rooms}\n")
        return recall_blocks(hotel, str(tmp_path / "out"), date(2026, 5, day), files, is_backfill)

    assert "as they stand now" in run(1, 10, is_backfill=True).warnings[0]
    run(1, 10), run(2, 15), run(2, 20)
    for files in (run(1, 30, is_backfill=True), run(1, 30)):
        kept = files.blocks.select(pl.col("known_on").dt.day(), "rooms").rows()
        assert kept == [(1, 5), (1, 10), (2, 20)]
