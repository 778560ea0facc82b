"""The forecast's constants, each with what it trades off. None is a setting.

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


FORECAST = ForecastMethod()
