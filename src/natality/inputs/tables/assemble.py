"""From a tidy table to arrays of shape (schedules, ages)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from natality.core.arrays import Array, first_rows, frame_ids, patterns
from natality.core.keys import labels_of
from natality.errors import InputError, choice, listing, plural
from natality.inputs import words
from natality.inputs.files.containers import check_cells
from natality.inputs.tables.ages import Age, finest_cover, intervals, parse_age, span_label
from natality.inputs.tables.identify import identify
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.tidy import Tidy

Span = tuple[float, float]


@dataclass
class Table:
    """A file's numbers by schedule and age, in the file's own units."""

    keys: pd.DataFrame
    age: Array
    width: Array
    present: Array
    values: dict[str, Array]
    tidy: Tidy

    def where(self, row: int, column: int) -> str:
        name = labels_of(self.keys.iloc[[row]])[0]
        return f"age {span_label(self.age[column], self.width[column])}{f' of {name}' if name else ''}"


def assemble(tidy: Tidy, options: ReadOptions) -> Table:
    tidy, keys, owner = identify(_with_ages(tidy), options)
    _check_signs(tidy)
    spans, slot = _spans(tidy, owner, len(keys))
    spans, slot = _defined(tidy, options, spans, slot)
    check_cells(len(keys), len(spans), 100_000_000)
    present = np.zeros((len(keys), len(spans)), dtype=bool)
    cell = owner * len(spans)
    cell += slot
    present.ravel()[cell] = True
    values = {name: _scatter(tidy, name, cell, present) for name in tidy.values}
    known = np.any([~np.isnan(array) for array in values.values()], axis=0)
    if not known.any():
        raise InputError("has ages but no numbers: every value is missing. Check the download.")
    present = _covers(spans, present, known, tidy.notes)
    if tidy.width is None:
        _mark_fragments(spans, present, keys)
    order = _in_order(keys)
    if tidy.sparse and not (has := known.any(axis=1)).all():
        tidy.notes.append(f"Set aside {plural(int((~has).sum()), 'schedule')} without a single number.")
        order = order[has[order]]
    columns = np.array(sorted(np.flatnonzero(present[order].any(axis=0)), key=lambda k: spans[k]))
    age, width = np.array(spans)[columns].T
    whole = present.shape == known.shape and present.all()
    if not (whole and _unmoved(order, len(keys)) and _unmoved(columns, len(spans))):
        present = present[np.ix_(order, columns)]
        grown = ((0, 0), (0, len(spans) - known.shape[1]))
        for name, array in values.items():
            values[name] = np.where(
                present, np.pad(array, grown, constant_values=np.nan)[np.ix_(order, columns)], np.nan
            )
    return Table(keys.iloc[order].reset_index(drop=True), age, width, present, values, tidy)


def _unmoved(places: Array, count: int) -> bool:
    return np.array_equal(places, np.arange(count))


def _with_ages(tidy: Tidy) -> Tidy:
    """Set aside totals and unknown ages."""
    if len(tidy.age.texts) > 5000:
        raise InputError(f"has {len(tidy.age.texts):,} different ages. Name the right column with --age-column.")
    if all(map(_is_age, tidy.age.labels)):
        return tidy
    usable = tidy.age.test(_is_age)
    aside = tidy.age.take(~usable).labels
    if not usable.any():
        raise InputError(f"the age column holds no ages, but {listing(aside)}. Name it with --age-column.")
    count = len(np.unique(tidy.lines[~usable]))
    tidy.notes.append(f"Set aside {plural(count, 'row')} of totals or unknown ages: {listing(map(repr, aside), 5)}.")
    return tidy.take(np.flatnonzero(usable))


def _is_age(label: str) -> bool:
    age = parse_age(label)
    return age is not None and not (age.bare and words.TOTAL.search(age.rest) and "age" not in words.plain(label))


def _check_signs(tidy: Tidy) -> None:
    for name, values in tidy.values.items():
        if (negative := np.flatnonzero(values < 0)).size:
            row = negative[0]
            raise InputError(
                f"row {tidy.lines[row]}, age {tidy.age[row]}: the {'rate' if name == 'value' else name} "
                f"{values[row]:g} is negative ({plural(len(negative), 'such value')}). Leave missing values blank."
            )


def _spans(tidy: Tidy, owner: Array, count: int) -> tuple[list[Span], Array]:
    """The distinct intervals, and which one each row has."""
    ages = [parse_age(label) or Age(0) for label in tidy.age.labels]
    if tidy.width is not None and all(age.bare for age in ages):
        if (bad := np.flatnonzero(~((tidy.width > 0) & (tidy.width < 100)))).size:
            raise InputError(f"row {tidy.lines[bad[0]]}: the width must be a number of years above 0.")
        lows = np.array([age.low for age in ages])[tidy.age.codes]
        slot = frame_ids(pd.DataFrame({"age": lows, "width": tidy.width}))
        first = first_rows(slot)
        return list(zip(lows[first].tolist(), tidy.width[first].tolist(), strict=True)), slot
    check_cells(count, len(ages), 100_000_000)
    has = np.zeros((count, len(ages)), dtype=bool)
    cell = owner * len(ages)
    cell += tidy.age.codes
    has.ravel()[cell] = True
    slots: dict[Span, int] = {}
    place, said = np.zeros(has.shape, dtype=np.int32), set()
    # The same label can mean different intervals beside different neighbours.
    for rows, mask in patterns(has):
        own = np.flatnonzero(mask)
        found, inferred = intervals([ages[k] for k in own], ages)
        place[rows] = np.bincount(own, [slots.setdefault(span, len(slots)) for span in found], len(ages))
        said |= inferred
    tidy.notes += sorted(said)[:8]
    return list(slots), place.ravel()[cell]


def _defined(tidy: Tidy, options: ReadOptions, spans: list[Span], slot: Array) -> tuple[list[Span], Array]:
    """Move ages reached during the year back by half a year."""
    if given := options.get("ages"):
        reached: Array | bool = choice("age definition", given, ["completed", "reached"]) == "reached"
    else:
        said = [text for text in tidy.headings + tidy.titles if words.REACHED.search(words.plain(text))]
        reached = tidy.reached | bool(said)
    # Half ages with widths are natality's own exact ages, which have been moved already.
    if tidy.width is not None and any(start % 1 for start, _ in spans):
        tidy.definition = "exact ages"
    elif np.all(reached):
        tidy.definition = "ages reached during the year, so 25 runs from 24.5"
        return [(start - 0.5, width) for start, width in spans], slot
    elif np.any(reached):
        tidy.definition = "completed or reached ages, as each row says"
        return spans + [(start - 0.5, width) for start, width in spans], slot + len(spans) * reached
    return spans, slot


def _scatter(tidy: Tidy, name: str, cell: Array, present: Array) -> Array:
    values = tidy.values[name]
    array = np.full(present.size, np.nan)
    if np.count_nonzero(present) == len(cell):  # no cell comes twice
        array[cell] = values
        return array.reshape(present.shape)
    rows = np.flatnonzero(~np.isnan(values))
    array[cell[rows]] = values[rows]
    if (clash := rows[array[cell[rows]] != values[rows]]).size:
        first, second = clash[0], rows[cell[rows] == cell[clash[0]]][-1]
        raise InputError(
            f"age {tidy.age[first]} appears twice with different values: {values[first]:g} in row "
            f"{tidy.lines[first]} and {values[second]:g} in row {tidy.lines[second]}. Remove one, or name "
            "the columns that tell them apart with --keys."
        )
    return array.reshape(present.shape)


def _covers(spans: list[Span], present: Array, known: Array, notes: list[str]) -> Array:
    """Each schedule's intervals without overlaps, and with its gaps as missing ages. Extends ``spans``."""
    count, slots = len(spans), {span: k for k, span in enumerate(spans)}
    kept, dropped, gaps = [], set(), 0
    for rows, mask in patterns(np.hstack([present, known])):
        own = sorted(np.flatnonzero(mask[:count]).tolist(), key=lambda k: spans[k])
        chosen = own
        if any(sum(spans[a]) > spans[b][0] + 1e-9 for a, b in pairwise(own)):
            chosen = [own[k] for k in finest_cover([spans[k] for k in own], [mask[count + k] for k in own])]
            dropped |= {k for k in set(own) - set(chosen) if mask[count + k]}
        holes = [hole for a, b in pairwise(chosen) for hole in _holes(spans[a], spans[b])]
        gaps += len(rows) * bool(holes)
        kept.append((rows, chosen + [slots.setdefault(hole, len(slots)) for hole in holes]))
    if dropped:
        labels = listing((span_label(*span) for span in sorted((spans[k] for k in dropped), key=lambda s: -s[1])), 4)
        notes.append(f"Where ages overlap, kept the finest cover and set aside {labels}.")
    if gaps:
        notes.append(f"In {plural(gaps, 'schedule')} some ages are skipped; they count as missing.")
    spans[:] = slots
    check_cells(len(present), len(spans), 100_000_000)
    covered = np.zeros((len(present), len(spans)), dtype=bool)
    for rows, chosen in kept:
        covered[rows] = np.isin(np.arange(len(spans)), chosen)
    return covered


def _mark_fragments(spans: list[Span], present: Array, keys: pd.DataFrame) -> None:
    """Where a schedule lacks fertile ages of the file's usual grid, they are missing and not merely left off."""
    start, end = np.array([(start, start + width) for start, width in spans]).T
    found = list(patterns(present))
    usual = max(found, key=lambda pattern: (len(pattern[0]), pattern[1].sum()))[1]
    # Tables leave out the ages at which nobody has a birth of a high order.
    early = keys["order"].isin(["all", "1"]).to_numpy() if "order" in keys else np.ones(len(keys), dtype=bool)
    for rows, own in found:
        outside = usual & ((end <= start[own].min(initial=99)) | (start >= end[own].max(initial=0)))
        if (absent := outside & (start >= 15) & (start < 45)).any():
            present[rows[early[rows]]] |= absent


def _holes(before: Span, after: Span) -> list[Span]:
    start, gap = sum(before), after[0] - sum(before)
    if gap < 1e-6:
        return []
    width = min(before[1], after[1])
    width = width if gap % width == 0 else gap
    return [(start + k * width, width) for k in range(round(gap / width))]


def _in_order(keys: pd.DataFrame) -> Array:
    """The schedules in the file's order, but with each population's years and birth orders together."""
    if not keys.shape[1]:
        return np.arange(len(keys))
    return np.lexsort([frame_ids(keys.iloc[:, : k + 1]) for k in reversed(range(keys.shape[1]))])
