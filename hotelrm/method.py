"""The method's constants, each with what it trades off. None is a setting.

A ``prior`` is the evidence at which a cell's own figure and the broader one weigh the same: a
larger one gives steadier estimates that are slower to see a real difference. A ``memory`` is the
days over which evidence fades to 1/e: a longer one is steadier, and slower to see a change.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Carry:
    """How a quantity's past is carried into the days to come."""

    season_days: float  # a wider seasonal smoother has less noise, and flatter peaks
    last_year: float  # the power of last year's level, against that of the recent weeks
    growth_memory: float
    growth_kept: float  # more of the growth follows a trend, and overshoots when it ends
    growth_limit: float  # as a logarithm; it guards against a ramp-up, and caps a real boom
    pace_days: float  # how far a day's pace informs its neighbours
    pace_kept: float  # more of that pace sees a strong week sooner, and mistakes early for more
    prior: float  # of a segment's or a lead class's own effect
    date_prior: float  # of one date's, such as New Year's Eve


@dataclass(frozen=True)
class Pattern:
    """One way in which the log level of demand varies, until the hotel's weeks say otherwise."""

    late: float  # its standard deviation in the last month of booking
    early: float  # and three months or more ahead
    shared: float  # its correlation between one stage of booking and the next
    weeks: float  # over which it changes
    yearly: float = 0.0  # the share of it that comes back a year later
    by_booking_day: bool = False  # whether it follows the day of booking, not that of arrival


@dataclass(frozen=True)
class ForecastMethod:
    """The fit of demand, rates and cancellations."""

    demand: Carry = Carry(21, 0.85, 60, 0.6, 0.4, 14, 0.35, prior=10, date_prior=200)
    rates: Carry = Carry(7, 0.95, 120, 1.0, 1.0, 5, 0.5, prior=120, date_prior=30)
    older_year_weight: float = 0.4  # against the year after it; more is steadier, and staler
    patterns: tuple[Pattern, ...] = (
        Pattern(0.25, 0.7, 0.4, weeks=10, yearly=0.8),  # the season
        Pattern(0.12, 0.3, 0.3, weeks=2, yearly=0.5),  # peaks
        Pattern(0.3, 0.45, 0.8, weeks=80, by_booking_day=True),  # drift
        Pattern(0.1, 0.2, 0.2, weeks=0.1),  # one week
    )
    pattern_prior: float = 5.0  # in degrees of freedom
    # Of the log level. A higher cap lets closed time hide more demand, on no evidence.
    max_level_variance: float = 0.5
    # A party moves the level as if it had at most so many rooms. More lets one group's booking
    # swing the whole year; fewer loses the groups' season.
    max_party_rooms: float = 10.0
    # A day's sales gain their weight as evidence of the level over so many days. More keeps one
    # good or bad day from swinging the year, and is slower to see a real turn.
    settling_days: int = 5
    cancellation_memory: float = 240.0
    cancellation_prior: float = 5.0  # in losses
    # The share by which all cancellations may be off together. More overbooks less.
    cancellation_error: float = 0.15
    # The days with arrivals that it takes to overbook in full. More is safer, and leaves a new
    # hotel's rooms empty for longer.
    experience_days: int = 90
    stay_prior: float = 20.0  # in stays
    latest_rate_memory: float = 14.0
    # An overbooked night counts as closed once the bookings that stay reach this share of it.
    # A lower share finds more hidden demand, some of it imagined.
    closed_share: float = 0.95
    # The most rooms that the history may show to be never sold. A higher share finds more, and
    # may take steady demand for a full house.
    max_never_sold_share: float = 0.08
    # The weight of a plain pickup that errs as much as the laws, whose own weight is 1. More
    # follows the hotel's own pace, and with it the effect of the hotel's own controls.
    pickup_weight: float = 0.6
    # The factors on the weights of the recent and the yearly pickup while no earlier year has been
    # tried, and on the range. The first follows a new hotel's growth, and its passing season.
    untried_weights: tuple[float, float] = (7.0, 0.3)
    untried_range: float = 1.16
    pickup_weeks: int = 16  # of the recent pickup; more is steadier, and lags the season
    pickup_memory: float = 180.0
    pickup_prior: float = 30.0  # in nights
    pickup_miss_kept: float = 0.4  # of its mean miss; more follows growth, and overshoots
    # A season that the history lacks is expected to fill at most this share of the rooms, or so
    # many times its books. Higher figures guard a new peak sooner, and close empty nights.
    unseen_occupancy: float = 0.7
    unseen_times_books: float = 3.0


@dataclass(frozen=True)
class ModelMethod:
    """The LP and the controls that are read from it."""

    # The levels of demand in the scenarios. More follow the tails better, and make the LP larger.
    levels: int = 10
    # Each rate class of the LP is this many times the one below. Narrower ones give finer bid
    # prices, and a larger LP.
    class_ratio: float = 1.06
    # Neighbouring classes of a stay are merged until their room nights reach this share of the
    # hotel's rooms. A smaller share gives finer bid prices, and a larger LP.
    min_cell_share: float = 0.01
    # A fixed tariff of 300 may be fitted as 300.40. The published value of a room is this share
    # under the dual, so that the tariff which sets it still passes. A larger share undersells.
    tie_margin: float = 0.005


@dataclass(frozen=True)
class RestrictionMethod:
    """The choice of minimum stays and closures."""

    # A segment that pays under this share of the mean rate has its rooms as a gift, and is never
    # restricted. A higher share leaves cheap rates open on full nights too.
    gift_rate: float = 0.1
    # The default `least_gain`, in room nights at the mean rate. Lower earns more, with more rules.
    usual_fee: float = 0.5
    # The fee of a rule that stands already, over that of a new one. Lower changes fewer rules from
    # night to night, and keeps more that earn little.
    standing_fee: float = 0.1


@dataclass(frozen=True)
class PricingMethod:
    """Prices, their steadiness and their tests."""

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


@dataclass(frozen=True)
class Method:
    """All of them."""

    forecast: ForecastMethod = ForecastMethod()
    model: ModelMethod = ModelMethod()
    restrictions: RestrictionMethod = RestrictionMethod()
    pricing: PricingMethod = PricingMethod()


METHOD = Method()
