# ruff: noqa: E501
from datetime import date, datetime

import pytest

import hotelrm
from hotelrm import InputError
from hotelrm.bookings.meaning import vocabulary
from tests.bookings.forms import workbook

# Each holds two rooms for 20 to 23 June at 200, and a cancelled one for 1 July at 80.
VENDORS = {
    "Booking.com": """
        Status,Price,Book Number,Booked by,Booked on,Check-out,Check-in,People,Unit type,Commission amount
        ok,"1,200 GBP",11,A,2026-02-01 09:10:11,23 Jun 2026,20 Jun 2026,4,"Twin Room, King Room",180 GBP
        cancelled_by_hotel,80 GBP,12,B,2026-02-02 09:10:11,2 Jul 2026,1 Jul 2026,1,"Twin, sea view",
    """,
    "Booking.com, Spanish": """
        Número de reserva;Entrada;Salida;Fecha de reserva;Estado;Habitaciones;Precio;Duración (noches)
        11;20/06/2026;23/06/2026;01/02/2026 9:10;ok;2;1.200,00 EUR;3
        12;01/07/2026;02/07/2026;02/02/2026 9:10;cancelled_by_guest;1;80 EUR;1
    """,
    "Booking.com, Italian": """
        N° di prenotazione;Arrivo;Partenza;Data di prenotazione;Stato;Camere/unità;Prezzo
        11;2026-06-20;2026-06-23;2026-02-01;ok;2;1200 EUR
        12;2026-07-01;2026-07-02;2026-02-02;cancelled_by_guest;1;80 EUR
    """,
    "Booking.com, French": """
        Numéro de réservation;Réservé par;Arrivée;Départ;Date de réservation;Statut;Hébergements;Tarif
        11;A;20 juin 2026;23 juin 2026;1er février 2026;ok;2;1 200 EUR
        12;B;1 juil. 2026;2 juil. 2026;2 février 2026;cancelled_by_guest;1;80 EUR
    """,
    "Cloudbeds": """
        Grand Total,Guest Status,Status,Reservation Date,Check in Date,Check out Date,Room Number,Room Type,Accommodation Total
        1320,,Confirmed,01/02/2026,20/06/2026,23/06/2026,N/A,"Twin, King",1200
        88,Not Checked In,Cancelled,02/02/2026,01/07/2026,02/07/2026,"1,101",Twin,80
    """,
    "Mews": workbook(
        {
            "Reservations": [
                [
                    "Rate",
                    "Number",
                    "Confirmed",
                    "Created",
                    "Arrival",
                    "Departure",
                    "Status",
                    "Total amount",
                ],
                *(
                    [
                        "100",
                        x,
                        date(2026, 2, 9),
                        datetime(2026, 2, 1, 9),
                        date(2026, 6, 20),
                        date(2026, 6, 23),
                        "Optional",
                        600,
                    ]
                    for x in (10, 11)
                ),
                [
                    "100",
                    12,
                    None,
                    datetime(2026, 2, 2, 9),
                    date(2026, 7, 1),
                    date(2026, 7, 2),
                    "Canceled",
                    80,
                ],
            ]
        }
    ),
    "OPERA": """
        RESV_NAME_ID|SHORT_RESV_STATUS|ROOM_NO|ARRIVAL|NIGHTS|NO_OF_ROOMS|ROOM_CATEGORY_LABEL|INSERT_DATE|EFFECTIVE_RATE_AMOUNT
        11|CKIN|101|06-20-26|3|2|KNG|01-FEB-26|200
        11|CKIN|102|06-20-26|3|2|KNG|01-FEB-26|200
        13|CKIN|101|06-20-26|3|0|KNG|01-FEB-26|0
        12|CXL||07-01-26|1|1|KNG|02-FEB-26|80
        14|CKIN|9000|06-01-26|60|1|PI|02-FEB-26|0
    """,
    "SiteMinder": """
        Booking status,Booking reference,Room,Check-in,Check-out,Booked-on date,Modified-on date,Total price
        Modified,A-11,"1 x Twin, 1 x King",20 Jun 2026,23 Jun 2026,1 Feb 2026,1 Feb 2026,"A$1,200.00"
        Booked,A-11,1 x Twin,19 Jun 2026,23 Jun 2026,1 Feb 2026,,A$700.00
        Cancelled,A-12,1 x Twin,1 Jul 2026,2 Jul 2026,2 Feb 2026,3 Feb 2026,A$80.00
        Booked,A-12,1 x Twin,1 Jul 2026,2 Jul 2026,2 Feb 2026,2 Feb 2026,A$80.00
    """,
}
OWN = """
    Ref,Made,From,Until,Price,Phase,Qty
    1,2026-01-05,2026-03-20,2026-03-22,400,G,2
"""
MAPPING = {"booked_on": "made", "arrival": "From", "departure": "Until", "total": "Price"}


@pytest.mark.parametrize("vendor", VENDORS)
def test_a_vendors_layout_needs_no_settings(reads, vendor):
    reading = reads(VENDORS[vendor])
    rooms = [
        (x["booked_on"], x["arrival"], x["departure"], x["rate"], x["status"] == "cancelled")
        for x in reading.bookings.to_dicts()
        for _ in range(x["rooms"])
    ]
    assert sorted(rooms) == [
        *[(date(2026, 2, 1), date(2026, 6, 20), date(2026, 6, 23), 200, False)] * 2,
        (date(2026, 2, 2), date(2026, 7, 1), date(2026, 7, 2), 80, True),
    ]
    assert reading.sources[0].layout.name == vendor.split(",")[0]


def test_any_other_layout_is_mapped(save):
    with pytest.raises(
        InputError, match=r'(?s)total = "Price".*\[hotel.columns\].*Ref, Made, From'
    ):
        hotelrm.read_bookings(save(OWN))
    columns = MAPPING | {"rooms": "Qty", "status": "Phase"}
    bookings = hotelrm.read_bookings(save(OWN), columns, {"G": "checked_in"})
    assert bookings.select("rooms", "rate", "status").row(0) == (2, 100, "checked_in")


def test_a_likely_column_that_is_not_read_stops(reads):
    with pytest.raises(InputError, match=r'(?s)rooms = "Qty".*rooms = ""'):
        reads(OWN, columns=MAPPING)
    assert "status = " in reads(OWN, columns=MAPPING | {"rooms": ""}).warnings[0]
    assert reads(OWN, columns=MAPPING | {"rooms": "", "status": ""}).warnings == ()


def test_a_rate_that_is_really_the_total_is_pointed_out(reads):
    text = "booked_on,arrival,nights,rate,total,status\n2026-01-05,2026-03-20,3,300,330,ok"
    assert "does not add up" in reads(text).warnings[0]


@pytest.mark.parametrize(
    ("header", "settings", "message"),
    [
        ("booked_on,check_in,check_out,price,x", {}, 'total = "price"'),
        ("booked_on,arrival,departure,rate,Rate", {}, "2 columns named"),
        ("booked_on,arrival,departure,x,rate", {}, "not a price"),
        ("booked_on,arrival,departure,rooms,rate", {}, "room numbers"),
        ("booked_on,arrival,departure,rate,x", {"columns": {"segment": "y"}}, "no column 'y'"),
        ("booked_on,arrival,departure,rate,x", {"where": {"y": "1"}}, "correct 'where'"),
        ("booked_on,arrival,departure,rate,x", {"where": {"x": "1"}}, "matches 'where'"),
    ],
)
def test_a_doubtful_column_stops(reads, header, settings, message):
    with pytest.raises(InputError, match=message):
        reads(header + "\n2026-01-05,2026-03-20,2026-03-22,120,BAR" * 3, **settings)


def test_several_hotels_need_where(reads):
    text = """
        Property,booked_on,arrival,nights,rate,status
        North,2026-01-05,2026-03-20,1,90,ok
        South,2026-01-05,2026-03-20,1,80,unheard of
        Annexe,2026-01-05,2026-03-20,1,70,ok
    """
    with pytest.raises(InputError, match=r"3 hotels.*where"):
        reads(text.replace("unheard of", "ok"))
    reading = reads(text, where={"property": ["north", "Annexe"]})
    assert (reading.bookings["rate"].to_list(), reading.counts["filtered"]) == ([90, 70], 1)


@pytest.mark.parametrize(
    "settings",
    [
        {"columns": {"Made": "booked_on"}},
        {"statuses": {"G": "good"}},
        {"date_order": "ydm"},
        {"timezone": "Mars/Olympus"},
        {"encoding": "hex"},
        {"exchange_rates": {"USD": 0.9}},
        {"query": "SELECT 1"},
    ],
)
def test_a_bad_setting_is_named(save, settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        hotelrm.read_bookings(save(OWN), **settings)


def test_no_alias_means_two_columns():
    for column, words in vocabulary.COLUMNS.items():
        assert {vocabulary.HEADERS[vocabulary.key(word)] for word in words} == {column}
