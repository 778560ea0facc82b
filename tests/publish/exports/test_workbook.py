"""The weekly pack, and the sheets of groups, rivals and rate classes."""

import io
from datetime import datetime

import openpyxl
import pytest

from hotelrm.publish.exports.workbook import workbook
from hotelrm.publish.published import Published
from hotelrm.settings.exporting import Codes
from tests.publish.made_plan import UNRULY, publish_business


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    store = publish_business(tmp_path_factory.mktemp("out"), segments=("Leisure", UNRULY))
    (data,) = workbook(Published.find(store, "inn"), Codes()).bodies
    return openpyxl.load_workbook(io.BytesIO(data))


def table(sheet, top=4):
    header, *rows = sheet.iter_rows(min_row=top, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_pack_comes_first_with_each_months_figures(book):
    assert book.sheetnames[:4] == ["Summary", "Months", "Segments", "Pickup"]
    assert [cell.value for cell in book["Summary"][6]][:5] == ["The last 7 days", 18, 8, 10, 1500]
    march = table(book["Summary"], top=8)[2]
    assert list(march.values())[:6] == ["Mar 2030", 2170, 0.7, 150, 325_500, 105]
    assert (march["Last year: revenue"], march["Budget: revenue"]) == (186_000, 310_000)
    revpar = table(book["Months"])[14]
    assert list(revpar.values())[:7] == [
        *(datetime(2030, 3, 1), "RevPAR", 105),
        *(60, 0.75, 100, pytest.approx(0.05)),
    ]
    # The budget states no segments, so none is measured against it.
    assert not [header for header in table(book["Segments"])[0] if "Budget" in header]


def test_groups_rivals_and_classes_have_their_place_and_labels_stay_text(book):
    assert table(book["Groups"])[0]["Group"] == UNRULY
    assert table(book["Prices"])[0]["Rivals' median"] == 140
    assert table(book["Nights"])[11]["Override"] == f"closed ({UNRULY})"
    assert list(table(book["Rate classes"])[12].values())[1:] == [1, "ALL", 0, 0, 15, 15]
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
