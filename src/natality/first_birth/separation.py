"""Reading the table of first separations."""

from typing import Any

import numpy as np

from natality.arrays import split_rows
from natality.errors import InputError, listing, plural
from natality.first_birth.inputs import Sample, amounts
from natality.keys import labels_of
from natality.reading.containers import naming, open_source
from natality.reading.records import read_records


def read_separations(
    source: Any, sample: Sample, lines: list[str]
) -> list[tuple[tuple[float, ...], tuple[float, ...]]]:
    """Each group's durations and shares. ``lines`` says where each group's waits begin."""
    container = open_source(source)
    records = read_records(
        container, {}, lambda header: {"duration", "share"} <= header, "the columns duration and share"
    )
    with naming(container.name):
        duration, share = amounts(records, "duration", "share")
        keys = [name for name in records.columns if name not in ("duration", "share")]
        if foreign := [name for name in keys if name not in sample.keys]:
            raise InputError(f"has the keys {listing(foreign)}, which the waits lack. Name the columns alike.")
        group, table = records.groups(keys)
        members = dict(zip(map(tuple, table.astype(str).to_numpy().tolist()), split_rows(group), strict=True))
        found, totals = [], []
        for key, name, line in zip(
            sample.keys[keys].astype(str).to_numpy().tolist(), labels_of(sample.keys), lines, strict=True
        ):
            if tuple(key) not in members:
                raise InputError(
                    f"has no rows for the group {name} (row {line} of the waits). "
                    "Add them; duration 0 with share 1 means no separation."
                )
            rows = members[tuple(key)]
            total, counted = share[rows].sum(), not (share[rows] % 1).any()
            if total == 0 or not (counted or abs(total - 1) <= 0.05 or total > 2):
                raise InputError(
                    f"row {records.lines[rows[0]]}: the shares of {name or 'the women'} sum to {total:g}, not 1."
                )
            durations, slot = np.unique(duration[rows] / (12 if sample.unit == "months" else 1), return_inverse=True)
            found.append((tuple(durations.tolist()), tuple((np.bincount(slot, share[rows]) / total).tolist())))
            totals += [total] * int(abs(total - 1) > 1e-9)
    if totals:
        sample.notes.append(
            f"Rescaled the separation shares of {plural(len(totals), 'group')}, which summed to "
            f"{listing(f'{t:g}' for t in totals)}."
        )
    return found
