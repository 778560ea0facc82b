"""A person's price wins, and the plan's own advice never becomes the own price."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from hotelrm.pricing.posted.log import posted_at
from hotelrm.pricing.rules import lay_out_rules
from tests.levers.clockwork import AS_OF, daily, day, period
from tests.pricing.shop import plan, posted, price
from tests.pricing.test_rules import FIRST, NIGHTS, TYPES, hotel, random_rules

STREAMS = [daily(10, 150)]


@pytest.mark.parametrize("rules", [{}, {"floor": 50, "round_to": 10, "highest": 1.6}])
def test_a_corrected_slip_is_not_advised_back(rules):
    log = [posted(150, last=19), posted(150, first=21), posted(15, 20, 20, on=-3)]
    found = price(plan(STREAMS, 50, [*log, posted(150, 20, 20, on=-2)], **rules))
    assert (found["price"], found["own_price"]) == (150, 150)


@pytest.mark.parametrize(
    ("raised", "rules"), [(190, {"max_move": 0.15}), (260, {}), (169, {"ladder": [150, 169]})]
)
def test_a_rise_stands_if_the_rules_could_not_have_given_it(raised, rules):
    made = plan(STREAMS, 50, [posted(150), posted(raised, 1, on=-20)], **rules)
    assert set(made.prices["price"]) == {150 if "ladder" in rules else raised}


def test_a_slip_beyond_the_ceiling_costs_no_plan():
    made = plan(STREAMS, 50, [posted(150), posted(999, 20, 20, on=-1)], lowest=0.7, ceiling=300)
    assert (price(made)["price"], price(made, 21)["price"]) == (300, 150)


def test_no_advice_becomes_an_own_price_whatever_the_rules():
    random, nights, checked = np.random.default_rng(1), np.arange(NIGHTS), 0
    for _ in range(20):
        prices = [(np.array([[100], [112], [140]]) * random.uniform(0.5, 2, (3, NIGHTS))).round()]
        try:
            settings = hotel(**random_rules(random))
            rules = lay_out_rules(settings, FIRST, 100 * prices[0])
            for _ in range(4):
                wish = prices[0] * np.exp(random.normal(0, 0.4, (3, NIGHTS)))
                prices.append(rules.keep(100 * wish, 100 * prices[-1])[0].round() / 100)
        except ValueError:
            continue
        log = pl.concat(
            pl.DataFrame({"night": np.datetime64(FIRST) + nights, "price": row}).with_columns(
                room_type=pl.lit(kind), posted_on=FIRST - timedelta(9 - number)
            )
            for number, table in enumerate(prices)
            for kind, row in zip(TYPES, table, strict=True)
        )
        found = posted_at(log, settings, FIRST - timedelta(1)).log
        assert (found["own"].to_numpy() == prices[0][found["kind"], found["night"]]).all()
        checked += 1
    assert checked > 7


@pytest.mark.parametrize(
    ("log", "advice", "own"),
    [
        # By days before as_of: the posted prices, and each plan's price, posted and own price.
        ({30: 100, 2: 110}, {3: (110, 100, 100)}, 100),
        ({30: 100, 2: 110}, {3: (100, 100, 100)}, 110),
        ({30: 100, 2: 110}, {}, 110),
        ({30: 100, 5: 130, 3: 13, 2: 130}, {6: (130, 100, 100), 3: (13, 13, 13)}, 100),
        ({30: 100, 3: 110, 2: 100}, {4: (100, 100, 100), 3: (110, 110, 110)}, 100),
        ({300: 100, 200: 110, 100: 120}, {9: (120, 120, 110)}, 110),
        ({30: 100, 2: 110}, {3: (110, None, None)}, 100),  # only the record of the send is left
        ({2: 130}, {3: (130, 100, 100)}, 100),  # the earlier rows are lost
    ],
)
def test_published_advice_tells_whose_a_price_is(log, advice, own):
    rows = [(AS_OF - timedelta(ago), day(5), "Twin", *prices) for ago, prices in advice.items()]
    schema = {"as_of": pl.Date, "night": pl.Date, "room_type": pl.String}
    schema |= dict.fromkeys(("price", "posted_price", "own_price"), pl.Float64)
    frame = pl.concat(posted(x, 5, 5, on=-ago) for ago, x in log.items())
    found = posted_at(frame, hotel(), AS_OF, pl.DataFrame(rows, schema, orient="row"))
    assert found.log["own"][-1] == own


@pytest.mark.parametrize("pricing", [{}, {"elasticity": 4}])
def test_prices_do_not_compound_when_each_night_forgets_the_last(pricing):
    fair, seen = {"events": [period(1, 45, name="Fair", demand=2 if pricing else 12)]}, [150]
    for _ in range(3):
        made = plan(STREAMS, 50, posted(seen[-1], first=1, on=0), fair, **pricing)
        seen.append(price(made)["price"])
    assert abs(seen[1] - 150) > 30
    assert seen[3] == pytest.approx(seen[1], rel=0.03)
