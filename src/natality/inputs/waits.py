"""Reading waits: grouped counts, individual times or a survey."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from natality.core.arrays import Array, first_rows, group_ids
from natality.core.keys import snake_case
from natality.core.notes import Caution
from natality.core.waits import Sample, Waits
from natality.errors import InputError, choice, listing, plural
from natality.inputs import words
from natality.inputs.files.columns import Column
from natality.inputs.files.containers import Container, naming
from natality.inputs.files.numbers import holds_numbers
from natality.inputs.files.options import CellOptions
from natality.inputs.files.records import Records, read_records
from natality.inputs.surveys.histories import Histories
from natality.inputs.surveys.intervals import first_birth_intervals

UNITS = ("years", "months", "cycles")
_TIMES = ("time", *UNITS)
_EXPECTED = "the columns start, end and women, or time and event"
_MOST_CATEGORIES = 30
_OFF_CENTRE = 20  # standard deviations from zero at which a covariate's mean swamps its effect
_WOMEN_PER_GROUP = 10  # on average, or the column numbers the women and does not group them
_FEW_VALUES = 5  # fractions may name this many groups; more are measurements
_LONGEST_WAIT = 50  # years


@dataclass(frozen=True)
class Columns:
    """The roles that the user gave to columns."""

    by: list[str] = field(default_factory=list)
    covariates: list[str] = field(default_factory=list)
    counts: list[str] = field(default_factory=list)
    weight: str | None = None
    cluster: str | None = None
    frequency: bool = False


def is_waits(header: set[str]) -> bool:
    return {"start", "women"} <= header or bool(set(_TIMES) & header and {"event", "censored"} & header)


def _refuse(records: Records, wrong: Array, fault: str) -> None:
    if wrong.any():
        raise InputError(f"row {records.lines[wrong.argmax()]}: {fault} ({plural(int(wrong.sum()), 'such row')}).")


def amounts(records: Records, *names: str, blank: str = "") -> list[Array]:
    columns = records.numbers(*names)
    for name, values in zip(names, columns, strict=True):
        _refuse(records, values < 0, f"{name} is negative")
        _refuse(records, np.isnan(values) & (name != blank), f"{name} is missing")
    return columns


def _covariates(
    records: Records, names: list[str], rows: Array | slice, notes: list[str]
) -> tuple[Array, tuple[str, ...]]:
    """Numbers as they are, and categories as one indicator for each but the first."""
    columns: dict[str, Array] = {}
    for name in map(records.name, names):
        text = records.text(name).take(rows)
        if (blank := text.test(lambda label: label in ("", "NA", "."))).any():
            raise InputError(
                f"row {records.lines[rows][blank.argmax()]}: the covariate {name} is missing "
                f"({plural(int(blank.sum()), 'such row')})."
            )
        if holds_numbers(text):
            columns[name] = records.numbers(name)[0][rows]
            if np.isnan(columns[name]).any() or abs(columns[name].mean()) > _OFF_CENTRE * columns[name].std():
                raise InputError(
                    f"the covariate {name} has gaps or hardly varies about its mean. Fill it in and centre it."
                )
        elif len(text.labels) > _MOST_CATEGORIES:
            raise InputError(
                f"the covariate {name} has {len(text.labels)} categories. Pool them to {_MOST_CATEGORIES} or fewer."
            )
        else:
            stored = records.is_stored_as_numbers(name)
            order = np.argsort(records.numbers(name)[0][rows][first_rows(text.codes)] if stored else text.labels)
            columns |= {f"{name}_{snake_case(text.labels[k])}": text.codes == k for k in order[1:]}
            notes.append(f"The hazard ratios of {name} are against {text.labels[order[0]]}.")
    return np.array(list(columns.values()), dtype=float).reshape(len(columns), len(records.lines[rows])).T, tuple(
        columns
    )


def _events(records: Records) -> Array:
    name = "event" if "event" in records.columns else "censored"
    text = records.text(name)
    meanings = {"1": 1, "1.0": 1, "true": 1, "yes": 1, "0": 0, "0.0": 0, "false": 0, "no": 0}
    values = np.array([meanings.get(label.casefold(), -1) for label in text.labels])[text.codes]
    _refuse(records, values < 0, f"{name} must be 0 or 1")
    return values == (name == "event")


def _intervals(time: Array, event: Array, unit: str, notes: list[str]) -> tuple[Array, Array]:
    if unit == "years" or (time % 1).any():
        return time, np.where(event, time, np.inf)
    notes.append(
        "A birth at month k falls from k up to k + 1."
        if unit == "months"
        else "A conception in cycle k falls from k - 1 to k."
    )
    start = np.where(event & (unit == "cycles"), time - 1, time)
    return start, np.where(event, start + 1, np.inf)


def _names_groups(column: Column) -> bool:
    """Not if it numbers the women or measures something."""
    few = len(column.texts) <= max(2, len(column) / _WOMEN_PER_GROUP)
    return few and not (
        len(column.texts) > _FEW_VALUES and any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", text) for text in column.labels)
    )


def _unnamed_roles(
    records: Records, spare: list[str], roles: Columns, grouped: bool, time: str, notes: list[str]
) -> tuple[list[str], list[str]]:
    """Which of the other columns are keys, and which hold counts of women."""
    counts = [records.name(name) for name in roles.counts]
    spare = [name for name in spare if name not in counts]
    rows, weighted = len(records.lines), roles.weight or {"weight", "women"} & set(records.columns)
    numeric = [name for name in spare if holds_numbers(records.text(name))]
    open_to_counts = time == "cycles" and spare and numeric == spare and not (grouped or counts or roles.by or weighted)
    # One row for each cycle is a table of frequencies, not of women.
    if open_to_counts and group_ids([records.text(time).codes, _events(records).astype(int)], rows).max() == rows - 1:
        notes.append(f"The columns {listing(spare)} are read as counts of women.")
        return [], spare
    if roles.by:
        return [records.name(name) for name in roles.by], counts
    keys = [name for name in spare if grouped or counts or _names_groups(records.text(name))]
    if unused := [name for name in spare if name not in keys]:
        notes.append(f"Not used, since they do not seem to name groups: {listing(unused)}. See --covariate and --by.")
    return keys, counts


def _weight_column(records: Records, roles: Columns, grouped: bool) -> str | None:
    if grouped:
        return "women"
    if roles.weight:
        return records.name(roles.weight)
    return next((name for name in ("weight", "women") if name in records.columns), None)


def _spare_columns(records: Records, taken: set[str | None]) -> list[str]:
    """The columns with no role yet, flags aside."""
    spare = [name for name in records.columns if name not in taken]
    return [name for name in spare if name == "status" or not words.FLAGS.fullmatch(words.plain(name))]


def _counted_intervals(records: Records, group: Array, z: Array) -> tuple[Array, Array, Array]:
    start, end, women = amounts(records, "start", records.name("end"), "women", blank="end")
    end = np.where(np.isnan(end), np.inf, end)
    _check_intervals(records, start, end, group_ids([group, *(pd.factorize(each)[0] for each in z.T)], len(group)))
    return start, end, women


def _group_for_each_count(group: Array, keys: pd.DataFrame, counts: list[str]) -> tuple[Array, pd.DataFrame]:
    """The groups once the columns of counts are stacked, with those columns' names as a further key."""
    stacked = np.repeat(np.arange(len(counts)), len(group)) + len(counts) * np.tile(group, len(counts))
    repeated = keys.iloc[np.repeat(keys.index, len(counts))]
    return stacked, repeated.assign(group=counts * len(keys)).reset_index(drop=True)


def read_waits(container: Container, roles: Columns, unit: str | None, cells: CellOptions) -> Sample:
    records = read_records(container, cells, is_waits, _EXPECTED)
    with naming(container.name):
        return _sample(records, roles, unit)


def _sample(records: Records, roles: Columns, unit: str | None) -> Sample:
    notes: list[str] = []
    grouped = {"start", "women"} <= set(records.columns)
    time = next((name for name in _TIMES if name in records.columns), "")
    assumed = unit is None and (grouped or time == "time")
    unit = choice("unit", unit or (time if time in UNITS and not grouped else "years"), UNITS)

    weight, cluster = _weight_column(records, roles, grouped), roles.cluster and records.name(roles.cluster)
    taken = {"start", "end", "women"} if grouped else {time, "event", "censored"}
    spare = _spare_columns(records, {*taken, weight, cluster, *map(records.name, roles.covariates)})
    keys, counts = _unnamed_roles(records, spare, roles, grouped, time, notes)
    group, table = records.groups(keys)
    z, covariates = _covariates(records, roles.covariates, slice(None), notes)

    if grouped:
        start, end, women = _counted_intervals(records, group, z)
    else:
        times, *given = amounts(records, time, *(counts or filter(None, [weight])))
        start, end = _intervals(times, _events(records), unit, notes)
        women = np.concatenate(given) if given else np.ones(len(start))
    if assumed:
        _check_years(start, end, grouped, notes)
    if sampled := bool(cluster or (weight and weight != "women" and not roles.frequency)):
        notes.append(
            "Variances take the sandwich form for sampling weights. If the weights count women, give "
            "--frequency-weights."
        )
    if counts:
        group, table = _group_for_each_count(group, table, counts)

    rows = np.arange(len(women)) % len(start)
    scale = 12 if unit == "months" else 1
    clusters = records.text(cluster).codes[rows] if cluster else None
    waits = Waits(start[rows] / scale, end[rows] / scale, women, z[rows], grouped, sampled, clusters)
    kind = "grouped counts" if grouped else "individual times"
    read = f"Read {plural(len(table), 'group')} of {kind} in {unit} (keys: {listing(table.columns) or 'none'})."
    return Sample(table, group, waits, covariates, unit, [*records.source.notes, read, *notes], records.lines[rows])


def _check_years(start: Array, end: Array, grouped: bool, notes: list[str]) -> None:
    """Months or cycles that passed for years would give a fit that looks sound."""
    births = end[np.isfinite(end)]
    if (longest := max(start.max(), births.max(initial=0))) > _LONGEST_WAIT:
        raise InputError(f"a wait of {longest:g} years is not possible. Give --unit months or --unit cycles.")
    if not grouped and len(births) and not (births % 1).any():
        notes.append(Caution("The times are whole numbers, and were taken as exact years. If not, give --unit."))


def _check_intervals(records: Records, start: Array, end: Array, group: Array) -> None:
    _refuse(records, end <= start, "the interval ends before it starts, or has no length")
    closed = np.flatnonzero(np.isfinite(end))
    order = closed[np.lexsort((start[closed], group[closed]))]
    clash = (group[order[1:]] == group[order[:-1]]) & (start[order[1:]] < end[order[:-1]] - 1e-9)
    if clash.any():
        first, second = records.lines[order[[clash.argmax(), clash.argmax() + 1]]]
        raise InputError(
            f"row {second}: the interval overlaps that of row {first}. Mend it, or add the key that parts them."
        )


def survey_waits(women: Histories, union: str, covariates: list[str], missing: list[float]) -> Sample:
    intervals = first_birth_intervals(women, union, missing)
    rows, months, event = intervals.women, intervals.months, intervals.event
    notes = [*women.notes, intervals.note]
    z, names = _covariates(women.records, covariates, women.rows[rows], notes)
    # Two dates known to the month differ by their codes' difference, give or take.
    start, end = np.where(event, months - 0.5, months) / 12, np.where(event, months + 0.5, np.inf) / 12
    waits = Waits(start, end, women.weight[rows], z, sampled=True, cluster=women.cluster[rows])
    return Sample(women.groups, women.group[rows], waits, names, "years", notes, women.records.lines[women.rows[rows]])
