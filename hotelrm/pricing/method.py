"""The tuned constants of pricing, and what each trades off."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PricingMethod:
    """None of these is a setting: a hotel states its rules in ``pricing``."""

    # The share of those who look that book at the own price. A half makes the curve nearly
    # straight, and a small share exponential; a third errs least when it is either.
    booking_share: float = 1 / 3
    # Before any test, the own prices are either about right or say little. These are the chance of
    # the first, and the spread of the elasticity's logarithm under each. More trust moves fewer
    # prices, and learns more slowly.
    chance_own_is_right: float = 0.5
    spread_if_right: float = 0.12
    spread_if_wrong: float = 0.7
    # The weight on the worst quarter of the elasticities. More loses less to a wrong guess, and
    # gains less from a right one.
    caution: float = 0.7
    # The values of a room, in rates, whose best prices the LP may choose from. More give a finer
    # dual, and a larger LP.
    room_values: tuple[float, ...] = (0, 0.12, 0.25, 0.4, 0.55, 0.75, 1.0, 1.5)

    # Between these occupancies a night goes from quiet to full. A lower pair gives a premium back
    # later, and sees one on more nights.
    quiet_and_full: tuple[float, float] = (0.75, 0.92)
    # The most of a full night's rate that is taken for a premium, and not for the season. More
    # cuts deeper when the house will not fill.
    largest_premium: float = 0.4
    # From this premium on, the own price gets no caution. Less gives small premiums back too, and
    # takes more noise in the rates for one.
    sure_premium: float = 0.15
    # An own price this many times what such nights are paid holds a rise already. Less restrains
    # a price that compounds sooner, and a sound one more often.
    usual_over_paid: float = 1.25

    # A change must earn this share of one room's price, unless it is this large. More of each is
    # steadier, and leaves small room types at the wrong price for longer.
    least_gain: float = 0.03
    large_change: float = 0.1
    # A change is undone within so many days only if this share of the rooms was booked or
    # cancelled since, or the best price is this far off. More of each is steadier, and slower.
    steady_days: int = 7
    news_in_rooms: float = 0.04
    news_in_price: float = 0.2

    # Tests cost revenue, so they shrink once the elasticity's standard error is under the first
    # figure, down to the share of their size at which they still follow a slow change.
    known_well: float = 0.3
    smallest_test: float = 0.4
    # A night this full is not tested, and on it only rates above this share of their week's mean
    # count. Higher figures for the first, and lower for the second, give more evidence, in which
    # more refusals pass for guests' answers.
    too_full_to_test: float = 0.8
    clears_hurdles: float = 0.9
    # Rooms booked together beyond these are one decision. More counts more bookings, and noise.
    largest_party: int = 12
    # The bookings' variance over Poisson's, and the blocks of nights that this guess counts for.
    # More of either trusts the first tests less.
    usual_noise: float = 2.0
    noise_blocks: int = 8


PRICING = PricingMethod()
