"""Labels that name the measure: rates, births and exposure in one column are set side by side."""

from dataclasses import replace

import numpy as np

from natality.core.arrays import count_distinct
from natality.errors import listing
from natality.inputs import words
from natality.inputs.files.cells import Column
from natality.inputs.tables.ages import parse_age
from natality.inputs.tables.tidy import Tidy

# Further columns of natality's own tables, which are read back as they stand.
EXTRAS = ("se", "unweighted_births", "unweighted_exposure", "thin")
_KINDS = ("rate", "births", "exposure")


def _kinds(labels: list[str]) -> list[str | None]:
    return [words.measure_in(label) for label in labels]


def _measure_label(tidy: Tidy) -> str | None:
    """The label that tells several measures apart, if there is one."""
    for name, column in tidy.labels.items():
        if 1 < len(column.texts) <= 500 and not words.UNIT.fullmatch(words.plain(name)):
            kinds = _kinds(column.labels)
            named = name.startswith("#") or words.DESCRIPTIVE.fullmatch(words.plain(name))
            found = set(kinds) if named and words.order_in(column.labels[-1]) is None else set(kinds) - {None}
            if len(found) > 1 and found & {"rate", "births"}:
                return name
    return None


def _words_beside_ages(tidy: Tidy) -> None:
    """Where the same ages recur inside longer labels, the other words name a measure or a population."""
    ages = [age for label in tidy.age.labels if (age := parse_age(label))]
    recurring = len(ages) > 1.8 * len({(age.low, age.high, age.side) for age in ages})
    if recurring and len({age.rest for age in ages}) > 1:
        tidy.labels.setdefault("#series", tidy.age.relabel(map(words_beside, tidy.age.labels)))


def words_beside(label: str) -> str:
    """What a label says besides its age."""
    age = parse_age(label)
    return (age.rest if age else "") + "".join(f" per {per:g}" for per in words.per_in(label) if per > 1)


def _one_measure(tidy: Tidy) -> str:
    constant = [text for column in tidy.labels.values() if len(column.texts) == 1 for text in column.labels]
    kinds = set(_kinds([*tidy.headings, *filter(parse_age, tidy.age.labels)])) - {None}
    if "rate" in kinds or "rate" in _kinds(constant):
        return "rate"
    # A title that gives a unit outweighs a heading such as "First births".
    return "births" if kinds == {"births"} and not any(map(words.per_in, tidy.titles)) else "value"


def spread_measures(tidy: Tidy) -> Tidy:
    """Give ``value`` the name of its measure, or cut it into one array per measure."""
    values = tidy.values["value"]
    _words_beside_ages(tidy)
    name = _measure_label(tidy)
    if name is None:
        return replace(tidy, values={_one_measure(tidy): values})
    column = tidy.labels.pop(name)
    kinds = _kinds(column.labels)
    if aside := [label for label, kind in zip(column.labels, kinds, strict=True) if kind not in _KINDS]:
        tidy.notes.append(f"Set aside the measures {listing(map(repr, aside))}.")
    tidy.headings = [text for text in tidy.headings if text not in column.labels]
    tidy.headings += [label for label, kind in zip(column.labels, kinds, strict=True) if kind == "rate"]
    which = np.array([_KINDS.index(kind) if kind in _KINDS else -1 for kind in kinds])[column.codes]
    # Codes and units of the measure go with it.
    for other in [other for other, label in tidy.labels.items() if _follows(label, column)]:
        unit = tidy.labels.pop(other)
        tidy.headings += unit.take(which == 0).labels
    if max(kinds.count(kind) for kind in _KINDS) > 1:
        tidy.labels[name] = column.relabel(words.without_measure(label) or "all" for label in column.labels)
    tidy.values = {kind: np.where(which == k, values, np.nan) for k, kind in enumerate(_KINDS) if (which == k).any()}
    tidy.measure = which
    return tidy.take(np.flatnonzero(which >= 0))


def _follows(label: Column, measure: Column) -> bool:
    return len(label.texts) > 1 and count_distinct([measure.codes, label.codes], len(label)) == len(measure.texts)
