import polars as pl
import pytest

from hotelrm.systems.send import send
from tests.systems.stand_ins.house import DAY
from tests.systems.stand_ins.server import Reply

_made = {}


def planned(loop):
    """Pull and plan. The plain first night is made once for each system, and copied."""
    is_plain = not loop.copy.exists() and not getattr(loop.system, "nights", None)
    key = is_plain and (loop.system.kind, bool(loop.hotel.room_types))
    if key in _made:
        for path, data in _made[key].items():
            (loop.folder / path).parent.mkdir(parents=True, exist_ok=True)
            (loop.folder / path).write_bytes(data)
        return loop
    loop.run()
    if key:
        paths = [x for name in ("out", "pulled") for x in (loop.folder / name).rglob("*.*")]
        _made[key] = {x.relative_to(loop.folder): x.read_bytes() for x in paths if x.is_file()}
    return loop


def confirm(loop, **options):
    return send(loop.hotel, loop.output, confirm=True, **options)


def held(loop):
    return loop.system.controls(loop.days())


def changes(rows):
    """Without a hurdle that goes only for the sake of its rooms, and so reads right anyway."""
    return rows.filter(pl.col("value").ne_missing(pl.col("before")))


def test_a_send_needs_confirming_goes_nearest_first_and_is_not_repeated(either, cli):
    loop = planned(either)
    preview = cli("send", loop.config)
    assert preview.status == 0 and "would send" in preview.out and "--confirm" in preview.out
    assert loop.system.written == [] and not (loop.folder / "out/latest/sent").exists()

    assert cli("send", loop.config, "--confirm").status == 0
    loop.assert_controls_are_the_plan()
    table = pl.read_parquet(loop.folder / "out/latest/sent/inn.parquet")
    assert set(table["outcome"]) == {"sent"} and f"{table.height} value(s)" in preview.out
    assert set(table["run_id"]) == {loop.store.run("inn")["run_id"]}
    written = loop.system.written
    if loop.system.kind == "cloudbeds":
        dates = [x["startDate"] for x in written]
    else:
        dates = [key[1] for key in written if key[0] == "hurdle"]
    assert dates == sorted(dates)

    count = len(written)
    loop.run()
    assert "nothing to send" in cli("send", loop.config, "--confirm").out
    assert len(written) == count


def test_a_send_killed_on_the_way_ends_the_same_and_can_be_undone(cloudbeds):
    loop = planned(cloudbeds)
    first = held(loop)
    for steps in (2, 4, 7):
        with loop.killed(steps):
            confirm(loop)
        assert set(confirm(loop).rows["outcome"]) <= {"sent"}
        loop.assert_controls_are_the_plan()
        confirm(loop, undo="last")
        assert held(loop) == first


def test_undo_goes_back_one_send_or_all(either, cli):
    loop = planned(either)
    days = loop.days()[1:]
    untouched = loop.system.controls(days)
    confirm(loop)
    first = loop.system.controls(days)
    loop.next_day()
    confirm(planned(loop))
    assert loop.system.controls(days) != first
    assert "would send" in cli("send", loop.config, "--undo").out
    for _ in range(2):
        assert cli("send", loop.config, "--undo", "--confirm").status == 0
        assert loop.system.controls(days) == first
    assert cli("send", loop.config, "--undo-all", "--confirm").status == 0
    assert loop.system.controls(days) == untouched


def test_what_a_person_set_is_left_and_reported(cloudbeds, cli):
    loop, kind = cloudbeds, cloudbeds.house.room_types[-1]["name"]
    closed, repriced = loop.days()[-2:]
    loop.system.nights[kind, closed]["minLos"] = 9
    confirm(planned(loop))
    loop.system.nights[kind, repriced] |= {"rate": 999.0, "maxLos": 20}
    loop.next_day()
    said = cli("send", planned(loop).config, "--confirm")
    assert said.status == 0 and "a person has changed it" in said.out and "stricter" in said.out
    confirm(loop, undo="all")
    assert held(loop)["price", repriced, kind] == 999 and held(loop)["min_stay", closed, kind] == 9
    confirm(loop, force=True)
    loop.assert_controls_are_the_plan()
    confirm(loop, undo="last")
    assert held(loop)["price", repriced, kind] == 999
    assert held(loop)["max_stay", repriced, kind] == 20


def test_each_refused_value_is_named_and_sent_again_next_time(either, cli):
    loop = planned(either)
    locked = loop.days()[0]
    loop.system.refuses = lambda day: day == locked
    said = cli("send", loop.config, "--confirm")
    assert said.status == 1 and f"{locked} " in said.err and "The date is locked" in said.err
    table = pl.read_parquet(loop.folder / "out/latest/sent/inn.parquet")
    assert set(changes(table).filter(date=locked)["outcome"]) == {"refused"}
    assert set(table.filter(date=loop.days()[-1])["outcome"]) == {"sent"}
    loop.system.refuses = lambda day: False
    assert changes(confirm(loop).rows).height == table.filter(outcome="refused").height
    loop.assert_controls_are_the_plan()


@pytest.mark.parametrize("warning", [lambda at, key: {}, lambda at, key: {"rph": str(at)}])
def test_a_vague_warning_of_opera_leaves_no_refused_value_marked_sent(opera, warning):
    loop = planned(opera)
    locked = loop.days()[3]
    loop.system.refuses, loop.system.warning = lambda day: day == locked, warning
    rows = confirm(loop, kinds=["hurdles"]).rows
    assert "sent" not in changes(rows).filter(date=locked)["outcome"]
    loop.system.refuses = lambda day: False
    confirm(loop)
    loop.assert_controls_are_the_plan()


def test_a_call_that_is_declined_whole_is_split(cloudbeds):
    loop = planned(cloudbeds)
    loop.system.faults.extend([None, Reply(200, {"success": False, "message": "Bad interval"})])
    assert set(confirm(loop).rows["outcome"]) == {"sent"}
    loop.assert_controls_are_the_plan()


def test_a_send_that_breaks_off_fails_the_run_but_keeps_its_plan(opera):
    opera.configure(system={"send": ["sell_limits"], "job_seconds": 50})
    answer = opera.system.answer
    stuck = Reply(200, None, {"Status": "Processing"})
    opera.system.answer = lambda x: stuck if "sellLimits/" in x.path else answer(x)
    outcome = opera.run()
    assert outcome.state == "published" and "had not ended after 50 s" in outcome.faults[0]
    assert {key[0] for key in opera.system.written} == {"extra"}


def test_one_price_for_the_house_keeps_the_room_types_apart(either):
    either.configure(room_types=None)
    loop = planned(either)
    confirm(loop)
    plain, better = (kind["name"] for kind in loop.house.room_types[:2])
    for night, price in loop.store.read("inn", "prices").select("night", "price").iter_rows():
        assert held(loop)["price", night, plain] == price
        assert held(loop)["price", night, better] == pytest.approx(1.25 * price, abs=0.01)


def test_a_shorter_horizon_lifts_what_lies_beyond(opera):
    confirm(planned(opera))
    last = opera.days()[-1]
    opera.configure(horizon_days=5)
    confirm(planned(opera))
    beyond = opera.system.controls([last - DAY, last])
    assert {key[0] for key in beyond} == {"price"}
