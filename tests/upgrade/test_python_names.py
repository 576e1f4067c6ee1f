"""A program written against a release still finds its modules and names, and can call them as it did."""

import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from consents.moved import MOVED

from .names import arguments_of

RELEASED = {
    f"{file.parent.name}:{path}": (path, names)
    for file in sorted(Path(__file__).parent.glob("format_*/names.json"))
    for path, names in json.loads(file.read_text()).items()
}


def accepts_every_old_call(old, new):
    old_positional = [each.rstrip("=") for each in old if not each.startswith(("named ", "*"))]
    keeps_order = [each.rstrip("=") for each in new[: len(old_positional)]] == old_positional
    keeps_each = all(each in new or f"{each}=" in new for each in old)
    needs_no_more = all(each in old or each.endswith("=") or each.startswith("*") for each in new)
    return keeps_order and keeps_each and needs_no_more


@pytest.mark.parametrize(("path", "names"), RELEASED.values(), ids=RELEASED)
def test_a_released_module_keeps_its_names_and_their_arguments(path, names):
    module = import_module(path)
    broken = {}
    for name, old in names.items():
        new = arguments_of(reduce(getattr, name.split("."), module))
        if old and not accepts_every_old_call(old.split(", "), new):
            broken[name] = f"was ({old}), is ({', '.join(new)})"
    assert broken == {}


@pytest.mark.parametrize(
    ("new", "is_accepted"),
    [("a b= c=", True), ("a= b=", True), ("a b", False), ("b= a", False), ("a b= c", False), ("a", False)],
)
def test_the_comparison_tells_an_addition_from_a_break(new, is_accepted):
    assert accepts_every_old_call(["a", "b="], new.split()) is is_accepted


@pytest.mark.parametrize("path", MOVED)
def test_an_old_path_gives_the_very_same_module(path):
    assert import_module(path) is import_module(MOVED[path])


def test_a_packages_row_stands_for_the_modules_inside_it():
    old = import_module("consents.services.revocations.bulk.files.reading")
    assert old is import_module("consents.services.bulk.files.reading")
    with pytest.raises(ModuleNotFoundError):
        import_module("consents.services.revocations.bulk.nothing")


def test_the_first_releases_staff_module_keeps_its_functions():
    assert (
        import_module("consents.services.staff").add is import_module("consents.services.staff.accounts").add
    )
