"""One budget, of 10 rooms a night at 100 in the first quarter of 2026, in many layouts."""

from datetime import date, timedelta

import polars as pl
import pytest
import xlsxwriter

from hotelrm import Hotel, InputError
from hotelrm.results.budget.files import read_budget
from hotelrm.results.budget.nights import budget_by_night

QUARTER = [(1, 310, 31_000), (2, 280, 28_000), (3, 310, 31_000)]
DAYS = [date(2026, 1, 1) + timedelta(day) for day in range(90)]
MONTHLY = {
    "plain": "month,rooms,revenue\n2026-01,310,31000\n2026-02,280,28000\n2026-03,310,31000",
    "first days": "Date;Nights;Revenue\n01/01/2026;310;31.000\n01/02/2026;280;28.000\n"
    "01/03/2026;310;31.000\nTotal;900;90.000",
    "short years": 'Period,RN,Room revenue,Total revenue\nJan-26,310,"31,000","40,000"\n'
    'Feb-26,280,"28,000","40,000"\nMar-26,310,"31,000","40,000"\nQ1,900,"90,000","120,000"',
    "numbered": "Year,Month,Rooms sold,Revenue LY,Revenue (EUR)\n2026,1,310,1,31000\n"
    "2026,2,280,2,28000\n2026,3,310,3,31000",
    "two years": "Month,2025 Nights,2025 Revenue,2026 Nights,2026 Revenue\n"
    "January 2026,1,2,310,31000\nFebruary 2026,1,2,280,28000\nMarch 2026,1,2,310,31000",
    "occupancy and rate": "Budget 2026\nMonat;Auslastung;ADR\nJanuar;50%;100,00 €\n"
    "Februar;50%;100,00 €\nMärz;50%;100,00 €",
    "across": "Sea View\nBudget 2026\n\n,Jan,Feb,Mar,Total\nRooms available,620,560,620,1800\n"
    "Room nights,310,280,310,900\nOccupancy,50%,50%,50%,50%\nADR,100,100,100,100\n"
    "Revenue (000s),31,28,31,90\nF&B revenue,5,5,5,15\nRevPAR,50,50,50,50",
    "across in sections": ",2026-01-01,2026-02-01,2026-03-01\nLast year,,,\nNights,1,2,3\n"
    "Revenue,4,5,6\nBudget,,,\nNights,310,280,310\nRevenue,31000,28000,31000",
    "months over measures": "2026 budget\n,Jan,,Feb,,Mar,\nSegment,Rooms,Revenue,Rooms,Revenue,"
    "Rooms,Revenue\nTotal,310,31000,280,28000,310,31000",
    "long": "month,metric,value\n"
    + "\n".join(f"2026-0{m},Rooms,{a}\n2026-0{m},Revenue,{b}" for m, a, b in QUARTER),
}
SEGMENTED = {
    "down": "Month,Segment,Rooms,Revenue\nJan 2026,Direct,110,11000\n,Online TA,200,20000\n"
    ",Total,310,31000",
    "columns": "Month,Direct rooms,Direct revenue,Online TA rooms,Online TA revenue\n"
    "Jan 2026,110,11000,200,20000",
    "groups": ",Direct,,Online TA,,Total,\nMonth,Rooms,Revenue,Rooms,Revenue,Rooms,Revenue\n"
    "Jan 2026,110,11000,200,20000,310,31000",
    "across": "Segment,,Jan 2026,Feb 2026\nDirect,Rooms,110,0\n,Revenue,11000,0\n"
    "Online TA,Rooms,200,0\n,Revenue,20000,0",
    "blocks": "Rooms,Jan 2026,Feb 2026\nDirect,110,0\nOnline TA,200,0\nTotal,310,0\n\n"
    "Revenue,Jan 2026,Feb 2026\nDirect,11000,0\nOnline TA,20000,0\nTotal,31000,0",
}


def read(path, text=None, **settings):
    if text is not None:
        path = path / "budget.csv"
        path.write_text(text + "\n", encoding="utf-8")
    return read_budget(Hotel(id="inn", rooms=20, budget=str(path), **settings))


def sums(files, key=None):
    key = pl.col("night").dt.month() if key is None else key
    nights = budget_by_night(files.frame).drop_nulls("revenue")
    return sorted(nights.group_by(key).agg(pl.sum("rooms", "revenue").round(3)).rows())


@pytest.mark.parametrize("text", MONTHLY.values(), ids=MONTHLY)
def test_months_are_read_across_or_down(tmp_path, text):
    files = read(tmp_path, text)
    assert (sums(files), files.warnings) == (QUARTER, ())


@pytest.mark.parametrize("text", SEGMENTED.values(), ids=SEGMENTED)
def test_segments_are_read_and_their_total_is_not(tmp_path, text):
    files = read(tmp_path, text)
    assert sums(files, "segment") == [("Direct", 110, 11_000), ("Online TA", 200, 20_000)]
    assert files.warnings == ()


@pytest.mark.parametrize("total", ["Total", "{:%B}", "Total {:%b %Y}", None, "dated"])
def test_a_workbook_of_days_with_last_year_beside_and_totals_mixed_in(tmp_path, total):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx", {"default_date_format": "d mmm"}) as book:
        book.add_worksheet("Notes").write_row(0, 0, ["Agreed by", "the owner"])
        sheet = book.add_worksheet()
        sheet.write(0, 0, "Sea View, rooms budget")
        sheet.merge_range(1, 2, 1, 5, "Last Year")
        sheet.merge_range(1, 6, 1, 9, "Budget")
        rows = [["Day", "Date", *["Occ %", "ADR", "Nights", "Revenue"] * 2]]
        for day in [*DAYS, date(2026, 4, 1)]:
            budget = [0.5, 100, 10, 1000] if day in DAYS else [0] * 4
            rows.append([f"{day:%a}", day, 0.4, 90, 8, 720, *budget])
            if (day + timedelta(1)).day == 1:
                label = day if total == "dated" else total and total.format(day)
                rows.append([None, label, 0.4, 90, 1, 1, 0.5, 100, 10 * day.day, 1000 * day.day])
        for number, row in enumerate(rows, 2):
            sheet.write_row(number, 0, row)
    files = read(tmp_path / "b.xlsx")
    assert (sums(files), files.warnings) == (QUARTER, ())


def test_a_financial_year_runs_over_the_new_year(tmp_path):
    files = read(tmp_path, "Budget 2025/26\n,Nov,Dec,Jan\nRooms,300,310,310")
    assert files.frame["month"].to_list() == [date(2025, 11, 1), date(2025, 12, 1), DAYS[0]]


def test_parquet_and_headers_of_its_own(tmp_path):
    frame = pl.DataFrame({"when": DAYS, "units": 10, "takings": 1000.0})
    frame.write_parquet(tmp_path / "b.parquet")
    columns = {"night": "when", "rooms": "units", "revenue": "takings"}
    assert sums(read(tmp_path / "b.parquet", budget_columns=columns)) == QUARTER


def test_a_total_that_does_not_add_up_is_warned_of(tmp_path):
    days = "".join(f"{day},10,1000\n" for day in DAYS[:31])
    (warning,) = read(tmp_path, f"night,rooms,revenue\n{days}January 2026,310,35000").warnings
    assert "row 33 gives revenue of 35,000" in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("guest,room\nAda,12", "no budget that can be read"),
        ("Month,Takings\nJan 2026,5", "budget_columns"),
        ("Month,Rooms\nJan,5\nFeb,6", "row 2, 'Jan': nothing says which year"),
        ("Month,Rooms\nJan 2026,5\nFebuary 2026,6", "row 3: 'Febuary 2026' for night is no date"),
        ("Month,Rooms\nJan 2026,5\nFeb 2026,tbc", "row 3: 'tbc' for rooms"),
        ("Month,Rooms\nJan 2026,5\nFeb 2026,-6", "row 3: '-6' for rooms"),
        ("Month,Rooms\nJan 2026,5\nJan 2026,6", "row 2 gives rooms of 5 for January 2026"),
        ("Month,Rooms\nJan 2026,31000", "far more than the hotel's 20 rooms"),
    ],
)
def test_a_bad_budget_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=f"^budget: .*{words}"):
        read(tmp_path, text)


def test_a_frame_with_a_night_twice_is_refused():
    frame = pl.DataFrame({"night": [DAYS[0], None], "month": [None, DAYS[0]], "rooms": 5})
    with pytest.raises(InputError, match="2026-01-01 twice"):
        budget_by_night(frame)
