from pathlib import Path

import pytest

from hotelrm import Hotel, InputError
from hotelrm.settings.config import load_config

HOTEL = '[[hotel]]\nid = "a"\nbookings = "a.csv"\nrooms = 10\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, *changes, encoding="utf-8"):
        (tmp_path / "hotelrm.toml").write_text(text, encoding=encoding)
        return load_config(tmp_path / "hotelrm.toml", changes)

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file(load, tmp_path, encoding):
    config = load(HOTEL, encoding=encoding)
    assert config.output == str(tmp_path / "out")
    assert config.hotels[0].bookings == str(tmp_path / "a.csv")


def test_urls_are_left_alone(load):
    config = load('output = "s3://b/out"\n' + HOTEL.replace("a.csv", "s3://b/in/*.csv"))
    assert (config.output, config.hotels[0].bookings) == ("s3://b/out", "s3://b/in/*.csv")


def test_a_hotel_stands_over_the_defaults_and_tables_merge(load):
    config = load(
        '[defaults]\nrooms = 5\nseed = 3\ncolumns = { rate = "ADR" }\n'
        + HOTEL
        + 'columns = { arrival = "In" }\n[[hotel]]\nid = "b"\nbookings = "b.csv"'
    )
    assert [(hotel.rooms, hotel.seed) for hotel in config.hotels] == [(10, 3), (5, 3)]
    assert config.hotels[0].columns == {"rate": "ADR", "arrival": "In"}
    assert config.select("b") == config.select(["b", "b"]) == config.hotels[1:]
    assert config.select(None) == config.hotels
    with pytest.raises(InputError, match="no hotel 'c': choose from a, b"):
        config.select("c")


def test_changes_are_toml_values_or_bare_text(load):
    hotel = load(
        HOTEL,
        "rooms=12",
        "timezone=Europe/Lisbon",
        "where.property=Sea View",
        'events=[{name="Fair", from=2025-07-01, to=2025-07-03, demand=1.5}]',
    ).hotels[0]
    assert (hotel.rooms, hotel.timezone) == (12, "Europe/Lisbon")
    assert hotel.where == {"property": "Sea View"}
    assert hotel.events[0].demand == 1.5


def test_a_change_may_be_to_a_setting_at_the_top(load, tmp_path):
    config = load("workers = 8\n" + HOTEL, "workers=1", "output=trial")
    assert (config.workers, config.output) == (1, str(tmp_path / "trial"))


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        ("", [], r"add a \[\[hotel\]\]"),
        (HOTEL.replace("[[hotel]]", "[hotel]"), [], "double brackets"),
        (HOTEL + "horizon_day = 3", [], "hotel 'a': horizon_day .* did you mean horizon_days"),
        (HOTEL.replace("10", "0"), [], "rooms: it should be greater"),
        (HOTEL.replace("rooms = 10", ""), [], "rooms is missing"),
        (HOTEL.replace('bookings = "a.csv"', ""), [], "bookings is missing"),
        (HOTEL + HOTEL.replace('"a"', '"A"'), [], "2 hotels have the id 'a'"),
        (HOTEL + 'output = "x"', [], "output belongs at the top"),
        ("seed = 1\n" + HOTEL, [], "seed is a hotel's setting"),
        (HOTEL + 'schedule = "4am"', [], "schedule: .* not a cron line"),
        ('output = "C:\\out"\n' + HOTEL, [], "not valid TOML.*line 1"),
        (HOTEL, ["rooms"], "KEY=VALUE"),
        (HOTEL, ["events=[{"], "not valid TOML"),
        (HOTEL, ["id=b"], "--hotel"),
    ],
)
def test_a_wrong_config_is_refused_by_name(load, text, changes, message):
    with pytest.raises(InputError, match=message):
        load(text, *changes)


def test_a_missing_config_names_the_remedy(tmp_path):
    with pytest.raises(InputError, match="hotelrm init"):
        load_config(tmp_path / "hotelrm.toml")


@pytest.mark.parametrize(
    "name",
    ["", "..", "../a", "a/b", "a\\b", "/a", "C:a", ".a", "a.", "a\n", "a*", "NUL", "a" * 101],
)
def test_an_id_cannot_escape_the_output_folder(name):
    with pytest.raises(ValueError, match="cannot name the hotel's files"):
        Hotel(id=name, rooms=1)


@pytest.mark.parametrize("name", ["1", "Hôtel d'Été", "B&B (St. Ives)", "東京-1"])
def test_an_id_may_be_an_ordinary_name(name):
    assert Hotel(id=name, rooms=1).id == name


def test_no_group_of_settings_hides_a_check_of_another():
    names = [name for group in Hotel.__bases__ for name in vars(group) if name[1] != "_"]
    checks = [name for name in names if callable(getattr(Hotel, name, None))]
    assert len(checks) == len(set(checks)) > 10


def test_the_sample_config_is_valid():
    config = load_config(Path(__file__).parents[2] / "data" / "hotelrm.toml")
    assert [hotel.timezone for hotel in config.hotels] == ["Europe/Lisbon", "Europe/Madrid"]
