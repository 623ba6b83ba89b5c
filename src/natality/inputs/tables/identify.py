"""Which labels are keys. The others (codes of the age, flags, row numbers) would cut schedules apart."""

import re

import numpy as np
import pandas as pd

from natality.core.arrays import Array, count_distinct, first_rows, group_ids
from natality.core.keys import names, period_of, snake_case, typed
from natality.errors import InputError, listing, unknown
from natality.inputs import words
from natality.inputs.files.cells import Column
from natality.inputs.files.numbers import is_missing
from natality.inputs.tables.ages import parse_age
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.tidy import Tidy

_UNKNOWN = re.compile(r"unk|not stated|unspecified|inconnu|non declare|no consta|unbekannt|onbekend|ignorad|^ns$")


def _keys(tidy: Tidy) -> list[str]:
    """The fewest labels that tell the rows apart, and then those that merely describe a schedule."""
    rows, labels = len(tidy.lines), tidy.labels
    parsed = [parse_age(label) for label in tidy.age.labels]
    ages = pd.factorize(pd.Series([age and (age.low, age.high, age.side) for age in parsed]))[0].astype(np.int16)[
        tidy.age.codes
    ]
    cell = [ages, *([] if tidy.measure is None else [tidy.measure])]
    varied = [name for name, column in labels.items() if len(column.texts) > 1]
    flags = {name for name in labels if words.FLAGS.fullmatch(words.plain(name))}

    def tied_to_age(name: str) -> bool:
        column = labels[name]
        # The first rows usually settle it.
        return len(column.texts) >= len(parsed) > 1 and all(
            count_distinct([column.codes[:some], ages[:some]], some) == count_distinct([column.codes[:some]], some)
            for some in (min(rows, 1000), rows)
        )

    usable = [name for name in varied if not tied_to_age(name) and not (name in flags and labels[name].blank.any())]
    needed = list(usable)
    distinct = count_distinct([*cell, *(labels[name].codes for name in needed)], rows)
    first = [name for name in usable if name in flags or name == "#section" or words.COHORT.search(words.plain(name))]
    for name in [*first, *(name for name in reversed(usable) if name not in first)]:
        others = [labels[other].codes for other in needed if other != name]
        # Fewer combinations than distinct rows cannot tell them apart, which spares the count.
        room = np.prod([float(codes.max()) + 1 for codes in [*cell, *others]])
        if room >= distinct and count_distinct([*cell, *others], rows) == distinct:
            needed.remove(name)
    kept = list(needed)
    for name in [name for name in labels if name not in needed and name not in flags and name != "#section"]:
        if words.DESCRIPTIVE.fullmatch(words.plain(name)) or labels[name].blank.all():
            continue
        if name not in varied:
            kept.append(name)
            continue
        whole = group_ids((labels[key].codes for key in kept), rows)
        parts = group_ids([whole, labels[name].codes], rows)
        lows = np.array([age.low if age else 0 for age in parsed])[tidy.age.codes]
        if parts.max() == whole.max() or (name in usable and _side_by_side(whole, parts, lows, labels[name])):
            kept.append(name)
    return [name for name in labels if name in kept]


def _side_by_side(whole: Array, parts: Array, lows: Array, column: Column) -> bool:
    """Whether a label parts schedules that cover the same ages on different grids, and not one schedule's ages."""
    ages = pd.Series(lows)
    spans = [(groups.max() - groups.min()).sum() for groups in (ages.groupby(whole), ages.groupby(parts))]
    return bool(
        not column.blank.any()
        and spans[1] > spans[0] + 5 * (parts.max() - whole.max())
        and np.bincount(parts).min() >= 3
    )


def _is_order(name: str, column: Column, given: str | None, headings: list[str]) -> bool:
    if given:
        return name == snake_case(given)
    if len(column.texts) > 25:
        return False
    labels = [label for label in column.labels if not _UNKNOWN.search(words.plain(label))]
    orders = [words.order_in(label) for label in labels]
    if words.ORDER.search(words.plain(name)):
        return sum(order is not None for order in orders) > len(orders) / 2
    # "ASFR" beside "ASFR1" is the total.
    numbered = [label for label, order in zip(labels, orders, strict=True) if order not in (None, "all")]
    spoken = any(map(words.speaks_of_order, numbered)) or (
        name.startswith("#") and any(words.ORDER.search(words.plain(text)) for text in headings)
    )
    return spoken and "1" in orders and len(numbered) >= max(2, len(labels) - 1) and len(set(orders)) == len(orders)


def _orders(tidy: Tidy, given: str | None) -> Tidy:
    """Spell the birth orders alike, under the key ``order``."""
    if given and snake_case(given) not in tidy.labels:
        raise unknown("column", given, tidy.labels)
    said = [*tidy.headings, *tidy.titles]
    name = next(
        (
            name
            for name, column in tidy.labels.items()
            if (name == "order" or not tidy.exact) and _is_order(name, column, given, said)
        ),
        None,
    )
    if name is None:
        if "order" in tidy.labels:
            tidy.labels = {"order_key" if key == "order" else key: column for key, column in tidy.labels.items()}
        return tidy
    column = tidy.labels[name]
    orders = [
        words.order_in(label) or ("all" if words.measure_in(label) and not _UNKNOWN.search(words.plain(label)) else "")
        for label in column.labels
    ]
    if "0" in orders:
        # Parity counts the children that a woman has; her next birth has the order after it.
        tidy.by_parity = True
        orders = [re.sub(r"\d+", lambda number: str(int(number[0]) + 1), order) for order in orders]
    tidy.labels = {key: each for key, each in tidy.labels.items() if key not in (name, "order")} | {
        "order": column.relabel(orders)
    }
    if "" in orders:
        aside = [label for label, order in zip(column.labels, orders, strict=True) if not order]
        if len(aside) == len(orders):
            raise InputError(f"the column {name!r} holds no birth orders, but {listing(aside)}. Name another.")
        tidy.notes.append(f"Set aside the birth orders {listing(map(repr, aside))}.")
        tidy = tidy.take(np.flatnonzero(~tidy.labels["order"].blank))
    return tidy


def _without_marks(column: Column) -> Column:
    """Years without their footnote marks: ``2020 (p)``, ``2020*``, ``2020.0``."""
    if len(column.texts) > 2000:
        return column
    years = [
        re.sub(r"(?<=\d{4})(\.0|\s*([*¹²³]+|\(\w{1,3}\)|\[[^\]]*\]|[pre]))$", "", label) for label in column.labels
    ]
    return column.relabel(years) if all(map(period_of, years)) and len(set(years)) == len(years) else column


def identify(tidy: Tidy, options: ReadOptions) -> tuple[Tidy, pd.DataFrame, Array]:
    """The table without rows set aside, the keys of its schedules, and each row's schedule."""
    tidy = _orders(tidy, options.get("order_column"))
    if given := [snake_case(name) for name in names(options.get("keys"))]:
        for name in given:
            if name not in tidy.labels and f"#{name}" not in tidy.labels:
                raise unknown("key column", name, [key.lstrip("#") for key in tidy.labels])
        chosen = [
            name for name in tidy.labels if name in given or name == "order" or (name[0] == "#" and name != "#section")
        ]
    else:
        chosen = list(tidy.labels) if tidy.exact else _keys(tidy)
    unused = [
        name
        for name, column in tidy.labels.items()
        if name not in chosen and name[0] != "#" and not all(map(is_missing, column.texts[:9].to_pylist()))
    ]
    if unused:
        tidy.notes.append(f"Not used as keys: {listing(unused, 12)}.")
    tidy.titles = tidy.titles + [
        text for name, column in tidy.labels.items() if len(column.texts) == 1 for text in column.labels
    ]
    owner = group_ids((tidy.labels[name].codes for name in chosen), len(tidy.lines))
    first = first_rows(owner)
    keys = pd.DataFrame(index=range(len(first)))
    for name in chosen:
        column = _without_marks(tidy.labels[name].take(first))
        values = pd.Series(column.labels, dtype=str) if name == "order" else typed(column.labels)
        title = name.lstrip("#")
        if name == "#section" and all(map(period_of, column.labels)):
            title = "year"
        keys[title if title not in keys else f"{title}_2"] = values.take(column.codes).reset_index(drop=True)
    return tidy, keys, owner
