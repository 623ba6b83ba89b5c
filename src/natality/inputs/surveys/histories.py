"""Reading birth histories: a DHS women's file, or any survey whose columns are named."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from natality.core.arrays import Array, first_rows
from natality.core.keys import as_list, names, snake_case
from natality.errors import InputError, listing, plural, unknown
from natality.inputs.files.containers import Container, naming, open_source
from natality.inputs.files.options import CellOptions
from natality.inputs.files.records import Records, column_names, read_records
from natality.inputs.surveys.dates import month_codes
from natality.inputs.surveys.options import HistoryOptions

_DHS = {"v005", "v008", "v011", "v021", "b3", "b3_01", "caseid"}
_NAMING = ("born", "interview", "births")
_ORDER_CODES = 40  # from here on a birth order is a code for an unknown one
_SCALED_WEIGHT = 1e3  # a larger v005 still has its six implied decimals
_YOUNGEST, _OLDEST = 5, 110


@dataclass
class Histories:
    """Arrays by woman, and by birth. Dates are century-month codes."""

    born: Array
    interview: Array
    weight: Array
    cluster: Array
    group: Array
    groups: pd.DataFrame
    mother: Array
    date: Array
    order: Array
    records: Records
    rows: Array  # each woman's row of the records
    notes: list[str]

    def numbers(self, name: str) -> Array:
        return self.records.numbers(name)[0][self.rows]


def survey_columns(container: Container, options: HistoryOptions, cells: CellOptions) -> list[str] | None:
    """The file's column names if it is a survey, and otherwise None."""
    named = {snake_case(options.get(role)) for role in _NAMING[:2] if options.get(role)}
    found = column_names(container, cells, lambda header: len(_DHS & header) >= 2 or bool(named & header))
    if found is None and named:
        header = column_names(container, cells, lambda header: len(header) > 2) or []
        with naming(container.name):
            raise unknown("column", min(named), header)
    return found


def _role(header: list[str], options: HistoryOptions, role: str, *usual: str) -> str | None:
    if given := options.get(role):
        if snake_case(given) not in header:
            raise unknown("column", given, header)
        return snake_case(given)
    return next((name for name in usual if name in header), None)


def _birth_columns(header: list[str], pattern: str | None) -> list[str]:
    if not pattern:
        return [name for name in header if re.fullmatch(r"b3_\d+", name)]
    globs = [re.sub(r"[^\w*?\[\]!-]+", "_", glob).lower() for glob in names(pattern)]
    found = [
        name for name in header if any(fnmatch.fnmatchcase(name, glob) or name == snake_case(glob) for glob in globs)
    ]
    if not found:
        raise unknown("column or pattern", pattern, header)
    return found


def read_histories(
    container: Container, header: list[str], options: HistoryOptions, cells: CellOptions, extra: Sequence[str] = ()
) -> Histories:
    """The women of a survey, with the further columns in ``extra`` that the file has."""
    second = options.get("births_file")
    born, interview = _role(header, options, "born", "v011"), _role(header, options, "interview", "v008")
    weight, cluster = (_role(header, options, "weight", "v005"), _role(header, options, "cluster", "v021", "v001"))
    link = _role(header, options, "woman_id", "caseid") if second is not None else None
    slots = [] if second is not None else _birth_columns(header, options.get("births"))
    slots = [name for name in slots if name not in (born, interview)]
    if "b3" in header and not slots and (second is None or "bidx" in header):
        count = len(read_records(container, cells, lambda found: "b3" in found, "b3", ["b3"]).lines)
        raise InputError(
            f"is a births file (BR) of {plural(count, 'row')}. It has no childless women, so exposure cannot be "
            "counted. Use the women's file (IR)."
        )
    lacking = {"v011 (--born)": born, "v008 (--interview)": interview, "b3_01 (--births)": slots or second is not None}
    lacking |= {"caseid (--woman-id)": link or second is None, "v005 (--weight)": weight or options.get("born")}
    if absent := [name for name, found in lacking.items() if not found]:
        raise InputError(f"lacks {plural(len(absent), 'column')}: {listing(absent)}. Name each with the option shown.")
    assert born
    assert interview
    by = [snake_case(name) for name in names(options.get("by"))]
    for name in by:
        if name not in header:
            raise unknown("column", name, header)
    ranks = [f"bord_{name[3:]}" for name in slots]
    ranks = ranks if set(ranks) <= set(header) else []
    wanted = [
        born,
        interview,
        weight,
        cluster,
        link,
        *slots,
        *ranks,
        *by,
        *extra,
        "v001" if cluster == "v021" else None,
    ]
    records = read_records(container, cells, lambda found: born in found, born, [name for name in wanted if name])

    missing = [float(code) for code in as_list(options.get("missing"))]
    births, meeting = (values.astype(float) for values in month_codes(records, [born, interview], missing))
    notes = [f"Read {plural(len(births), 'woman', 'women')}: born from {born}, interviewed from {interview}."]
    if link:
        mother, date, order = _second_file(records, link, options, missing)
    else:
        mother, date, order = _slots(records, slots, ranks, missing)
    weights = _weights(records, weight, notes)
    good = _valid(records, births, meeting, weights, mother, date, bool(options.get("drop_invalid")), notes)
    rows, kept = np.flatnonzero(good), good[mother]
    mother, date, order = (np.cumsum(good) - 1)[mother[kept]], date[kept], order[kept]
    if np.isnan(order).any():
        order = np.where(np.isnan(order), _order_of_dates(mother, date), order)
    group, groups = _subgroups(records, by, rows)
    clusters = _clusters(records, cluster, rows, notes)
    return Histories(
        births[rows].astype(int), meeting[rows].astype(int), weights[rows], clusters, group, groups,
        mother, date.astype(int), order.astype(int), records, rows, notes,
    )  # fmt: skip


def _slots(records: Records, slots: list[str], ranks: list[str], missing: list[float]) -> tuple[Array, Array, Array]:
    parts = []
    for k, dates in enumerate(month_codes(records, slots, missing)):
        mothers = np.flatnonzero(~np.isnan(dates))
        order = records.numbers(ranks[k])[0][mothers] if ranks else np.full(len(mothers), np.nan)
        parts.append((mothers, dates[mothers], np.where((order >= 1) & (order < _ORDER_CODES), order, np.nan)))
    mother, date, order = map(np.concatenate, zip(*parts, strict=True))
    return mother, date, order


def _second_file(
    women: Records, link: str, options: HistoryOptions, missing: list[float]
) -> tuple[Array, Array, Array]:
    container, name = open_source(options["births_file"]), snake_case(options.get("births") or "b3")
    expected = f"the columns {link} (--woman-id) and {name} (--births)"
    header = column_names(container, {}, lambda found: {link, name} <= found)
    with naming(container.name):
        if header is None:
            raise InputError(f"needs {expected}.")
        births = read_records(container, {}, lambda found: name in found, expected, [link, name, "bord"])
        (dates,) = month_codes(births, [name], missing)
        index = pd.Index(women.text(link).cells())
        if not index.is_unique:
            raise InputError(f"{plural(int(index.duplicated().sum()), 'woman', 'women')} repeat another's {link}.")
        mother = index.get_indexer(births.text(link).cells())
        if (orphans := np.flatnonzero(mother < 0)).size:
            raise InputError(
                f"{plural(len(orphans), 'birth')} match no woman's {link}, first in row {births.lines[orphans[0]]}."
            )
    order = births.numbers("bord")[0] if "bord" in header else np.full(len(dates), np.nan)
    known = ~np.isnan(dates)
    return mother[known], dates[known], order[known]


def _order_of_dates(mother: Array, date: Array) -> Array:
    sort = np.lexsort((date, mother))
    order = np.empty(len(sort))
    order[sort] = np.arange(len(sort)) - np.searchsorted(mother[sort], mother[sort]) + 1
    return order


def _weights(records: Records, name: str | None, notes: list[str]) -> Array:
    if name is None:
        notes.append("No weights were named (--weight), so every woman counts alike.")
        return np.ones(len(records.lines))
    (weights,) = records.numbers(name)
    return weights / 1e6 if name == "v005" and np.nanmax(weights, initial=0) > _SCALED_WEIGHT else weights


def _valid(
    records: Records,
    born: Array,
    interview: Array,
    weights: Array,
    mother: Array,
    date: Array,
    drop: bool,
    notes: list[str],
) -> Array:
    """Which women to keep."""

    def having(births: Array) -> Array:
        return np.bincount(mother[births], minlength=len(born)) > 0

    age = (interview - born) / 12
    faults = {
        "no date of birth or of interview": np.isnan(age),
        f"an age at interview outside {_YOUNGEST} to {_OLDEST}": (age < _YOUNGEST) | (age > _OLDEST),
        "a missing or negative weight": ~(weights >= 0),
        "a birth before the mother's own birth": having(date < born[mother]),
        "a birth after the interview": having(date > interview[mother]),
    }
    found = [
        f"{plural(int(rows.sum()), 'row')} with {fault} (first: row {records.lines[rows.argmax()]})"
        for fault, rows in faults.items()
        if rows.any()
    ]
    good = ~np.any(list(faults.values()), axis=0)
    if found and not (drop and good.any()):
        raise InputError(
            f"has {'; '.join(found)}. Dates must be century-month codes or calendar dates. Name codes for "
            "missing dates with --missing, or leave these women out with --drop-invalid."
        )
    if not len(good):
        raise InputError("has no rows.")
    notes += [f"Left out {text}." for text in found]
    return good


def _subgroups(records: Records, by: list[str], rows: Array) -> tuple[Array, pd.DataFrame]:
    """Each woman's subgroup, and the subgroups' keys, in the order of their codes."""
    group, keys = records.groups(by, rows)
    first = first_rows(group)
    codes = [
        records.numbers(name)[0][rows[first]]
        if records.is_stored_as_numbers(name)
        else pd.factorize(keys[name], sort=True)[0]
        for name in by
    ]
    order = np.lexsort(codes[::-1]) if by else np.zeros(1, dtype=int)
    return np.argsort(order)[group], keys.iloc[order].reset_index(drop=True)


def _clusters(records: Records, name: str | None, rows: Array, notes: list[str]) -> Array:
    if name is None:
        notes.append("No clusters were named (--cluster), so standard errors treat the women as independent.")
        return np.arange(len(rows))
    column = records.text(name).take(rows)
    if name == "v021" and len(column.texts) == 1 and "v001" in records.columns:
        notes.append("v021 is not filled in, so the clusters come from v001.")
        column = records.text("v001").take(rows)
    if column.blank.any():
        raise InputError(
            f"has {plural(int(column.blank.sum()), 'row')} with no cluster in {name}. Name another with --cluster."
        )
    return column.codes
