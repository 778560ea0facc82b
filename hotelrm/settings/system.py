"""Settings for the hotel's property system, as in docs/guides/systems.md."""

from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from hotelrm.settings.base import Settings

Kind = Literal["sell_limits", "hurdles", "restrictions", "prices"]
# The part of the local copy that the reader of exports passes over.
HIDDEN = ".system"


class PropertySystem(Settings):
    """A ``[hotel.system]`` table. It is published with each run, so it holds no secret."""

    kind: str = Field(pattern=r"^[a-z][a-z0-9_]*$", description="`cloudbeds` or `opera`.")
    url: str = Field(
        description="The address of the system's API. It must be https, except on this machine."
    )
    property: str = Field(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$",
        description="Cloudbeds' property id, or OPERA's hotel code.",
    )
    send: tuple[Kind, ...] = Field(
        default=(), description="What the nightly run sends by itself. By default, nothing."
    )
    max_nights_closed: int | None = Field(
        default=None,
        ge=0,
        description="The most nights that one send may newly close. By default a third of those "
        "sent before, up to 30, and half of the others; never under 7.",
    )
    max_price_move: float = Field(
        default=0.35,
        gt=0,
        description="The largest share by which one send may move the mean price.",
    )
    max_price_factor: float | None = Field(
        default=None,
        gt=1,
        description="A price that is sent stays within this factor of what a person last set. "
        "By default 2, or up to 3 where the bounds of pricing are wider.",
    )
    rate_plan: str | None = Field(
        default=None,
        min_length=1,
        description="The rate that carries the public price: an OPERA rate code, or a Cloudbeds "
        "plan's id or name. By default it is found from the system.",
    )
    env_prefix: str = Field(
        default="",
        pattern=r"^[A-Za-z0-9_]*$",
        description="Put before each secret's variable name, for hotels with different keys.",
    )
    reread_days: int | None = Field(
        default=None,
        ge=1,
        le=365,
        description="Read every future stay again after this many days. By default 7 for "
        "Cloudbeds and 1 for OPERA.",
    )
    calls_per_second: float | None = Field(
        default=None,
        ge=0.01,
        le=1_000,
        description="The vendor's limit, 5 for Cloudbeds and 50 for OPERA, whose jobs get a "
        "twentieth of it. Divide it among machines that share a key.",
    )
    call_seconds: float = Field(
        default=30.0, gt=0, le=3_600, description="How long to wait for a call's answer."
    )
    job_seconds: float = Field(
        default=1_800.0, gt=0, le=86_400, description="How long a job in the system may run."
    )
    external_system: str = Field(
        default="HOTELRM",
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$",
        description="OPERA only: the code of the external system that was set up for hotelrm.",
    )
    interval_lists: bool = Field(
        default=False, description="No longer has any effect: intervals are always sent as lists."
    )

    @field_validator("property", "rate_plan", mode="before")
    @classmethod
    def _number_as_text(cls, code: object) -> object:
        return str(code) if type(code) is int else code

    @field_validator("url")
    @classmethod
    def _safe_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or not url.isprintable() or " " in url:
            raise ValueError("give the address of the system's API, as in https://HOST/PATH")
        if "@" in parts.netloc or parts.query or parts.fragment:
            raise ValueError(
                "leave out any user, password or query: settings are published with each run, "
                "and secrets come from the environment"
            )
        if parts.scheme == "http" and not is_loopback(url):
            raise ValueError("plain http is for loopback only, as it exposes the key: use https")
        return url.rstrip("/")


class SystemSettings(Settings):
    """Where bookings are pulled from, and plans are sent."""

    system: PropertySystem | None = Field(
        default=None, description="The property system to pull bookings from and send plans to."
    )


def is_loopback(url: str) -> bool:
    """Whether the address is this machine's own."""
    host = urlsplit(url).hostname or ""
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def pulled_prices(system: PropertySystem | None, bookings: str | None) -> str | None:
    """The file that stands in for ``posted`` where a system has given any prices."""
    path = Path(bookings or "", HIDDEN, "posted.parquet")
    return str(path) if system and path.exists() else None
