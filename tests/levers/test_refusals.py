import pytest

from hotelrm import Hotel, InputError
from tests.levers.clockwork import daily, period, plan

TYPES = [{"name": "Plain", "rooms": 15}, {"name": "Suite", "rooms": 5}]
JULY = {"from": "2025-07-01", "to": "2025-07-31"}
REVERSED = {"from": "2025-07-31", "to": "2025-07-01"}


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("room_types", TYPES[:1], "15 rooms, but rooms = 20"),
        ("room_types", [TYPES[0], {"name": "Plain", "rooms": 5}], "'Plain' is listed twice"),
        ("out_of_service", [{**JULY, "rooms": 1, "room_type": "Loft"}], "'Loft'"),
        ("out_of_service", [{**JULY, "rooms": 21}], "20 rooms on 2025-07-01"),
        ("out_of_service", [{**JULY, "rooms": 11}] * 2, "20 rooms on 2025-07-01"),
        ("out_of_service", [{**JULY, "rooms": 6, "room_type": "Suite"}], "5 rooms of 'Suite'"),
        ("out_of_service", [{**REVERSED, "rooms": 1}], "is after 'to'"),
        ("events", [{**REVERSED, "name": "Fair", "demand": 2}], "is after 'to'"),
        ("events", [{**JULY, "name": "Fair", "demand": -1}], "demand"),
        ("events", [{**JULY, "name": "Fair", "demnad": 2}], "demnad"),
        ("exclude", [REVERSED], "is after 'to'"),
        ("country", "Atlantis", "'Atlantis'"),
        ("weights", [{"weight": -1}], "weight"),
        ("weights", [{"weight": 2, "nights": 0}], "nights"),
        ("weights", [{"weight": 2, "nights": [2, 30]}], "max_nights"),
        ("price_scenarios", [{"probability": 0.5, "price": 1}], "add up to 0.5"),
        ("overbooking", [{"demand": 0, "rooms": 1}, {"demand": 9, "rooms": 2}], "never rise"),
        ("risk_measure", "variance", "cvar"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(setting, value, cause):
    with pytest.raises(ValueError, match=setting) as refusal:
        Hotel(id="h", rooms=20, **{"room_types": TYPES, setting: value})
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("setting", "value"),
    [("never_close", ["Crew"]), ("weights", [{"segment": "Crew", "weight": 2}])],
)
def test_a_segment_that_no_booking_has_is_refused(setting, value):
    with pytest.raises(InputError, match=f"{setting}: .*'Crew'"):
        plan([daily(1, 100, segment="Tour")], 20, **{setting: value})


def test_excluding_the_whole_history_is_refused():
    with pytest.raises(InputError, match="exclude"):
        plan([daily(1, 100)], 20, exclude=[period(-999, 0)])


def test_the_command_line_names_the_setting_and_writes_nothing(cli, tmp_path):
    daily(1, 100).write_csv(export := tmp_path / "bookings.csv")
    change = 'out_of_service=[{from=2025-07-01, to=2025-07-02, rooms=1, room_type="Loft"}]'
    source = ("--bookings", export, "--rooms", 20, "--out", tmp_path / "out")
    result = cli("run", *source, "--direct", "--set", change)
    assert result.status == 2
    assert "out_of_service: room_type 'Loft'" in result.err
    assert not (tmp_path / "out").exists()
