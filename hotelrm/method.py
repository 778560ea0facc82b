"""The method's constants, each with what it trades off. None is a setting."""

from dataclasses import dataclass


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
    # A room that is not sold today can mostly still be sold tomorrow, so in overbooking a sale
    # counts for this share of its rate. A higher share fills more rooms, and walks more guests.
    sale_urgency: float = 0.8
    # Over about this many days before the night, that share rises to the whole rate.
    urgent_days: float = 3.0


@dataclass(frozen=True)
class Method:
    """All of them."""

    model: ModelMethod = ModelMethod()


METHOD = Method()
