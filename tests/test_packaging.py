"""What an installer is told: the Pythons that work, and the versions that were tested."""

import re
import tomllib

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.operating import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_only_pythons_with_a_wheel_of_glpk_are_claimed():
    claimed = SpecifierSet(PROJECT["requires-python"])
    assert [minor for minor in range(8, 20) if f"3.{minor}" in claimed] == [11, 12, 13, 14]


def test_every_dependency_is_pinned_within_its_range_and_with_no_address():
    _, *lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+", line)] == []
    pins = {canonicalize_name(name): version for name, version in (x.split("==") for x in lines)}
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            if wanted.name != "hotelrm":
                assert pins[canonicalize_name(wanted.name)] in wanted.specifier, wanted
