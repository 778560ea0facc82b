"""Random rules against a plain restatement of each."""

from datetime import date, timedelta
from itertools import pairwise, product

import numpy as np
import pytest

import hotelrm
from hotelrm.pricing.rules import lay_out_rules
from tests.levers.clockwork import daily, period
from tests.pricing.shop import plan, posted, price

FIRST, NIGHTS, TYPES = date(2030, 1, 1), 12, ("Twin", "Double", "Suite")
KINDS = [{"name": name, "rooms": 10} for name in TYPES]
DUST = 1e-6


def hotel(**pricing):
    return hotelrm.Hotel(id="a", rooms=30, room_types=KINDS, pricing=pricing)


def random_rules(random):
    def span(**more):
        first, last = sorted(random.integers(-2, NIGHTS + 2, 2).tolist())
        return {"from": FIRST + timedelta(first), "to": FIRST + timedelta(last), **more}

    choices = {
        "lowest": [0.6, 0.85, 0.95],
        "highest": [1.05, 1.3, 2.0],
        "floor": [60, 89.5, 104],
        "ceiling": [145, 199.99, 400],
        "max_move": [0.08, 0.15, 0.3],
        "min_change": [0, 0.02, 0.06],
        "in_order": [False, True],
        "offsets": [{"Double": 10}, {"Double": [10, 10], "Suite": [20, 45]}, {"Suite": 12.5}],
        "seasons": [
            [span(floor=110), span(highest=1.2, room_type="Suite")],
            [span(lowest=0.9, ceiling=180), span(ceiling=260, room_type="Suite")],
        ],
        "fixed": [[span(price=119)], [span(price=169, room_type="Suite")]],
    }
    rules = {key: x[random.integers(len(x))] for key, x in choices.items() if random.random() < 0.4}
    steps = [
        {},
        {"round_to": 1},
        {"round_to": 10, "ends_in": 9},
        {"ladder": list(range(69, 260, 10))},
    ]
    return rules | steps[random.integers(len(steps))]


def broken(rules, night, prices, own, before):
    """The names of the rules that one night's prices break."""
    found = set()
    for kind, asked, base, last in zip(TYPES, prices, own, before, strict=True):
        limits = dict(rules)
        for season in rules.get("seasons", ()):
            if season["from"] <= night <= season["to"] and season.get("room_type", kind) == kind:
                limits |= season
        fixed = [
            rule["price"]
            for rule in rules.get("fixed", ())
            if rule["from"] <= night <= rule["to"] and rule.get("room_type", TYPES[0]) == kind
        ]
        move = abs(asked / last - 1)
        tests = {
            "floor": asked < limits.get("floor", 0.01) - DUST,
            "ceiling": asked > limits.get("ceiling", np.inf) + DUST,
            "fixed": any(abs(asked - x) > DUST for x in fixed),
            "ladder": "ladder" in rules and round(asked, 4) not in rules["ladder"],
            "round_to": "round_to" in rules
            and round(asked, 4) % rules["round_to"] != rules.get("ends_in", 0),
        }
        if not fixed:
            tests["lowest"] = asked < limits.get("lowest", 0) * base - DUST
            tests["highest"] = asked > limits.get("highest", np.inf) * base + DUST
            tests["max_move"] = move > rules.get("max_move", np.inf) + DUST
            tests["min_change"] = DUST < move < rules.get("min_change", 0) - DUST
        found |= {name for name, fails in tests.items() if fails}
    for kind, (below, above) in zip(TYPES[1:], pairwise(prices), strict=True):
        gap = rules.get("offsets", {}).get(kind, 0 if rules.get("in_order", True) else -np.inf)
        least, most = gap if isinstance(gap, list) else (gap, np.inf)
        if not least - DUST <= above - below <= most + DUST:
            found.add("offsets")
    return found


def test_random_rules_are_kept_or_refused():
    random, kept, searched = np.random.default_rng(0), 0, 0
    for _ in range(150):
        rules = random_rules(random)
        own = (np.array([[100], [112], [140]]) * random.uniform(0.9, 1.15, NIGHTS)).round(2)
        before = (own * random.uniform(0.85, 1.2, NIGHTS)).round(random.choice([0, 2]))
        before[:, :2] = np.nan
        wish = own * np.exp(random.normal(0, 0.3, own.shape))
        try:
            laid = lay_out_rules(hotel(**rules), FIRST, 100 * own)
            prices, _, forced = laid.keep(100 * wish, 100 * before)
        except ValueError as error:
            assert sum(name in str(error) for name in [*rules, "in_order"]) >= 2, (rules, error)
            continue
        kept += 1
        for n in range(NIGHTS):
            night, rest = FIRST + timedelta(n), (own[:, n], before[:, n])
            faults = broken(rules, night, prices[:, n] / 100, *rest)
            assert faults <= ({"max_move", "min_change"} if forced[n] else set()), (rules, n)
            if faults and "ladder" in rules and searched < 2:
                searched += 1
                every = product(rules["ladder"], repeat=3)
                assert all(broken(rules, night, others, *rest) for others in every), (rules, n)
    assert kept > 70
    assert searched


def test_a_wish_that_breaks_no_rule_is_granted():
    own = np.array([[100.0], [120.0], [150.0]])
    laid = lay_out_rules(hotel(max_move=0.2, round_to=5), FIRST, 100 * own)
    prices, rules, _ = laid.keep(np.array([[11_100.0], [12_200.0], [25_000.0]]), 100 * own)
    assert (prices.ravel() / 100).tolist() == [110, 120, 180]
    assert rules.ravel().tolist() == ["", "", "max_move"]


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"lowest": 1.2, "highest": 1.1}, r"lowest \(1.2\) is above highest"),
        (
            {"floor": 90, "seasons": [period(3, 9, ceiling=80)]},
            r"on 2025-07-03, floor.*seasons.1.ceiling",
        ),
        ({"ceiling": 150, "fixed": [period(1, 2, price=200)]}, r"fixed.1 \(200\) is above ceiling"),
        (
            {"fixed": [period(1, 5, price=90), period(5, 6, price=95)]},
            "fixed.1.*fixed.2.*two prices",
        ),
        ({"round_to": 5, "fixed": [period(1, 1, price=99)]}, "fixed.1 is 99, which round_to"),
        ({"floor": 100, "ceiling": 120, "offsets": {"Suite": 30}}, "floor.*offsets.Suite.*ceiling"),
        ({"floor": 101, "ceiling": 109, "round_to": 10}, "floor.*round_to is above ceiling"),
        ({"floor": 200, "ladder": [100, 110]}, "floor.*ladder"),
        ({"ladder": [100, 150], "max_move": 0.2}, "max_move forbids the ladder's step"),
        ({"ladder": [100], "round_to": 5}, "ladder and round_to"),
        ({"min_change": 0.1, "max_move": 0.05}, "min_change is more than max_move"),
        ({"offsets": {"Suite": [12, 13]}, "round_to": 5}, "offsets.Suite allows no multiple"),
        ({"offsets": {"Loft": 10}}, "'Loft' is not among room_types"),
    ],
)
def test_contradictions_are_refused_by_name(rules, words):
    with pytest.raises(ValueError, match=words):
        hotel(**rules)


def test_an_amount_beats_a_default_share_and_contradicts_a_stated_one():
    assert price(plan([daily(5, 100)], 50, posted(100), floor=180))["price"] == 180
    with pytest.raises(hotelrm.InputError, match=r"2025-07-01.*180.00 by floor.*150.00 by highest"):
        plan([daily(5, 100)], 50, posted(100), floor=180, highest=1.5)


def test_a_plan_keeps_the_rules_and_says_which_binds():
    streams = [
        daily(5, rate, room_type=kind) for kind, rate in zip(TYPES, (100, 105, 150), strict=True)
    ]
    log = [
        posted(100, room_type="Twin"),
        posted(105, room_type="Double"),
        posted(150, room_type="Suite"),
    ]
    rules = {"elasticity": 0.5, "ceiling": 170, "max_move": 0.2, "fixed": [period(5, 5, price=125)]}
    made = plan(streams, 30, log, {"room_types": KINDS}, offsets={"Double": [0, 20]}, **rules)
    found = [(x["price"], x["bound"]) for x in (price(made, room_type=kind) for kind in TYPES)]
    assert found == [(120, "max_move"), (126, "max_move"), (170, "ceiling")]
    assert "ceiling" in price(made, room_type="Suite")["reason"]
    assert price(made, 5, room_type="Twin")["price"] == 125
    assert not [warning for warning in made.warnings if "max_move" in warning]
