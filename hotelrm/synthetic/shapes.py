"""Ready-made kinds of hotel. Their figures are invented, and fitted to no data."""

from hotelrm.synthetic.laws import Segment, Shape, geometric

_BUSINESS = (1.5, 1.5, 1.3, 0.9, 0.4, 0.3, 1.0)
_LEISURE = (0.8, 0.7, 0.8, 1.1, 1.6, 1.3, 0.7)
_CHANGEOVER = (0.8, 0.6, 0.6, 0.9, 0.9, 2.0, 1.2)
_WEEKS = (2, 3, 5, 6, 6, 4, 42, 2, 2, 5, 2, 1, 1, 16, 0.5, 0.3, 0.2, 0.2, 0.1, 0.1, 1.5)
_BLOCK = (2, 5, 4, 2, 1)

# fmt: off
CITY = Shape(
    rooms=200, demand=0.86, season=0.2, peak_day=195, shoulder=-0.6, rate_season=0.13,
    trend=0.03, inflation=0.03, shock=0.14, shock_days=5, early=0.03, extend=0.02,
    segments=(
        Segment("Direct", 0.18, 165, 0.18, geometric(2.2), 24, 0.7, _LEISURE,
                cancel=0.16, cancel_days=12, no_show=0.015, prepaid=0.25),
        Segment("Online", 0.36, 140, 0.22, geometric(2.5), 45, 0.8, _LEISURE,
                cancel=0.38, cancel_days=20, no_show=0.025, prepaid=0.25),
        Segment("Corporate", 0.2, 150, 0.1, geometric(1.8), 11, 1.0, _BUSINESS, seasonality=0.4,
                cancel=0.14, cancel_days=5, no_show=0.03),
        Segment("Wholesale", 0.14, 88, 0.12, (1, 4, 5, 3, 1, 0.5, 0.7), 85, 2.2,
                cancel=0.18, cancel_days=30, no_show=0.01, prepaid=0.4),
        Segment("Groups", 0.12, 102, 0.14, _BLOCK, 130, 3.0, party_rooms=12,
                cancel=0.3, cancel_days=40, prepaid=0.3),
    ),
)

RESORT = Shape(
    rooms=180, demand=0.82, season=0.42, peak_day=213, rate_season=0.38,
    trend=0.02, inflation=0.04, shock=0.12, shock_days=12, early=0.02, extend=0.015,
    segments=(
        Segment("Direct", 0.2, 190, 0.2, (20, 22, 18, 12, 8, 4, 12, 1, 1, 1, 0.5, 0.3, 0.2, 2),
                45, 0.6, _LEISURE, cancel=0.16, cancel_days=15, no_show=0.01, prepaid=0.3),
        Segment("Online", 0.32, 170, 0.24, (14, 18, 18, 14, 10, 5, 16, 1, 1, 2, 0.5, 0.3, 0.2, 2),
                70, 0.9, _LEISURE, cancel=0.42, cancel_days=30, no_show=0.015, prepaid=0.25),
        Segment("Tour operator", 0.33, 110, 0.15, _WEEKS, 140, 2.5, _CHANGEOVER,
                cancel=0.15, cancel_days=30, no_show=0.005, prepaid=0.5),
        Segment("Corporate", 0.04, 120, 0.1, geometric(1.8), 12, 1.0, _BUSINESS, seasonality=0.1,
                cancel=0.12, cancel_days=5, no_show=0.02),
        Segment("Groups", 0.11, 115, 0.15, _BLOCK, 160, 3.0, seasonality=0.3, party_rooms=15,
                cancel=0.3, cancel_days=40, prepaid=0.3),
    ),
)

INN = Shape(
    rooms=20, demand=0.8, season=0.35, peak_day=205, rate_season=0.18,
    inflation=0.03, shock=0.15, shock_days=4, early=0.02, extend=0.03,
    segments=(
        Segment("Direct", 0.4, 125, 0.12, geometric(2.0), 28, 0.7, _LEISURE,
                cancel=0.12, cancel_days=10, no_show=0.01, prepaid=0.2),
        Segment("Online", 0.45, 108, 0.16, geometric(1.9), 38, 0.8, _LEISURE,
                cancel=0.33, cancel_days=15, no_show=0.03, prepaid=0.2),
        Segment("Corporate", 0.15, 90, 0.05, geometric(1.7), 8, 1.0, _BUSINESS, seasonality=0.1,
                cancel=0.1, no_show=0.02),
    ),
)

AIRPORT = Shape(
    rooms=300, demand=0.88, season=0.08, peak_day=170, rate_season=0.05,
    trend=-0.04, inflation=0.02, shock=0.16, shock_days=2, early=0.04, extend=0.03,
    segments=(
        Segment("Direct", 0.22, 135, 0.25, geometric(1.2), 5, 0.5,
                cancel=0.1, cancel_days=3, no_show=0.05, prepaid=0.2),
        Segment("Online", 0.3, 110, 0.22, geometric(1.3), 18, 0.6,
                cancel=0.28, cancel_days=10, no_show=0.06, prepaid=0.3),
        Segment("Corporate", 0.3, 120, 0.1, geometric(1.6), 8, 1.0, _BUSINESS,
                cancel=0.15, cancel_days=4, no_show=0.05),
        Segment("Crew", 0.18, 65, 0.03, (1,), 35, 8.0, seasonality=0.3, party_rooms=5,
                cancel=0.04),
    ),
)
# fmt: on

SHAPES = {"city": CITY, "resort": RESORT, "inn": INN, "airport": AIRPORT}
