import re
import tomllib
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

import hotelrm
from hotelrm.settings.config import Config, parse_config

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "configuration.md").read_text(encoding="utf-8")


def settings(annotation):
    """The keys of a model, and of every model inside it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from settings(field.annotation)
    for inner in get_args(annotation):
        yield from settings(inner)


def test_every_setting_and_public_name_is_on_the_page():
    names = set(settings(Config)) - {"hotels"}  # written [[hotel]]
    assert {"output", "walk_cost", "includes", "from", "segments"} <= names
    assert [name for name in (*names, *hotelrm.__all__) if f"`{name}`" not in PAGE] == []


def test_the_defaults_on_the_page_are_the_real_ones():
    fields = Config.model_fields | hotelrm.Hotel.model_fields
    stated = dict(re.findall(r"^\| `(\w+)` \| `([^`]+)` \|", PAGE, re.MULTILINE))
    assert len(stated) > 10
    for name, text in stated.items():
        assert tomllib.loads(f"value = {text}")["value"] == fields[name].default, name


def test_the_examples_make_a_config(tmp_path):
    text = "".join(re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL))
    (hotel,) = parse_config(tomllib.loads(text), tmp_path).hotels
    assert (hotel.timezone, len(hotel.overbooking)) == ("Europe/Lisbon", 2)
