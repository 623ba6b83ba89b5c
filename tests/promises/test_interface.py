"""A program written against a release keeps working. The records come from the releases themselves."""

import json

import pin_release as pin
import pytest

import natality

RELEASES = sorted(path.parent.name for path in pin.PINNED.glob("*/names.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES)


def promised(release, record):
    return json.loads((pin.PINNED / release / f"{record}.json").read_text(encoding="utf-8"))


def test_names(release):
    today = {"__all__": natality.__all__, **pin.attributes()}
    for owner, names in promised(release, "names").items():
        assert set(names) <= set(today[owner]), owner


def positional(parameters):
    return [name for name, (kind, _) in parameters.items() if "POSITIONAL" in kind]


def test_every_released_call_binds_as_it_did(release):
    today = pin.signatures()
    for function, old in promised(release, "signatures").items():
        new = today[function]
        assert positional(new)[: len(positional(old))] == positional(old), function
        for name, (kind, default) in old.items():
            assert new[name][0] != "POSITIONAL_ONLY" or kind == "POSITIONAL_ONLY", (function, name)
            assert default is None or new[name][1] == default, (function, name)
        added = {name: about for name, about in new.items() if name not in old}
        assert all(default or kind in ("option", "VAR_KEYWORD") for kind, default in added.values()), function


def test_commands_keep_their_flags(release):
    today = pin.commands()
    for command, flags in promised(release, "commands").items():
        for flag, takes in flags.items():
            assert today[command][flag] in ({"one", "many"} if takes == "one" else {takes}), (command, flag)


@pytest.mark.parametrize("call", pin.CALLS)
def test_tables_keep_their_names_and_columns(release, call):
    old, new = promised(release, "tables").get(call), pin.tables(pin.CALLS[call]())
    if old is None:
        pytest.skip("this call is newer than the release")
    assert next(iter(new)) == next(iter(old))
    for table, columns in old.items():
        assert [column for column in new[table] if column in columns] == columns, table


def test_catalogues(release):
    old, new = promised(release, "catalogues"), pin.catalogues()
    assert old.pop("curves").items() <= new["curves"].items()
    for name, entries in old.items():
        assert set(entries) <= set(new[name]), name


FIGURES = {
    "survey_rates by": ["rates", "trend"],
    "graduate": ["graduation"],
    "fit": ["fit", "humps", "wins"],
    "birth_orders tempo": ["curves", "ppr", "sizes", "tempo", "dendrogram"],
    "family_size": ["sizes"],
    "first_birth": ["fit", "risk"],
}


@pytest.mark.parametrize("call", FIGURES)
def test_figures_keep_their_kinds(release, call):
    with pytest.raises(natality.InputError) as refusal:
        pin.CALLS[call]().plot("?")
    assert set(FIGURES[call]) <= set(str(refusal.value).split("Choose from: ")[1].rstrip(".").split(", "))


def test_schedules_may_be_changed_in_place(release):
    schedules = natality.Schedules(pin.RATES, pin.GROUPS)
    schedules.rates = schedules.rates / 2
    schedules.keys["place"] = "North"
    for table in (schedules.summary, natality.family_size(schedules).summary):
        assert table[["place", "tfr"]].iloc[0].tolist() == ["North", pytest.approx(2.5 * pin.RATES.sum())]
