"""Reading a table of rates or counts into a ``Batch``."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from natality.core.arrays import Array, frame_ids, moments, ratio
from natality.core.batch import Batch
from natality.core.keys import labels_of
from natality.core.notes import Caution, say
from natality.errors import InputError, listing, plural
from natality.inputs import words
from natality.inputs.files.cells import Cells
from natality.inputs.files.containers import naming, open_source
from natality.inputs.files.sheets import interpret
from natality.inputs.tables.ages import span_label
from natality.inputs.tables.assemble import Table, assemble
from natality.inputs.tables.eurostat import read_eurostat
from natality.inputs.tables.general import tidy_table
from natality.inputs.tables.hfd import read_hfd
from natality.inputs.tables.measures import EXTRAS
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.units import HIGHEST_TFR, NEEDS_EXPOSURE, unit, unit_from_counts


class ByParityError(InputError):
    """The file is one for the fertility table."""


def read_table(source: Any, options: ReadOptions) -> Table:
    """The numbers of a file, before their meaning is judged."""
    overridden = any(
        value for name, value in options.items() if name.endswith("_column") or name in ("keys", "header_row")
    )

    def reader(cells: Cells) -> Table:
        if not len(cells) or not cells.columns:
            raise InputError("is empty.")
        decimal = options.get("decimal")
        known = None if overridden else read_hfd(cells, decimal) or read_eurostat(cells, decimal)
        table = assemble(known or tidy_table(cells, options), options)
        table.tidy.notes[:0] = cells.notes
        return table

    return interpret(open_source(source, options.get("sheet")), options, reader)


def read_schedules(source: Any, options: ReadOptions, conditional: bool = False) -> Batch:
    """Rates per woman, or with ``conditional``, per woman at the parity before each birth order."""
    container = open_source(source, options.get("sheet"))
    table = read_table(container, options)
    with naming(container.name):
        values = table.values
        if options.get("exposure") is not None:
            if "value" in values and options.get("per") is None and np.nanmax(values["value"]) > 1:
                values["births"] = values.pop("value")
            values["exposure"] = _joined(table, options)
        if conditional:
            table = _without_totals(table)
        _check_kind(table, conditional)
        rates, said = _rates(table, options.get("per"), conditional)
        values = table.values
        if "exposure" in values and "births" not in values:
            values["births"] = rates * values["exposure"]
        notes = [_description(table, said), *table.tidy.notes, *_doubts(table, rates, conditional)]
        return Batch.of(
            rates,
            table.age,
            table.width,
            table.keys,
            values.get("births"),
            values.get("exposure"),
            notes=[say(note) for note in dict.fromkeys(notes)],
            present=table.present,
            extras={name: values[name] for name in EXTRAS if name in values},
        )


def _description(table: Table, unit_said: str) -> str:
    widths = np.unique(table.width)
    grid = (
        "single years" if widths.tolist() == [1] else f"groups {' or '.join(f'{w:g}' for w in widths[:4])} years wide"
    )
    return (
        f"Read {plural(len(table.keys), 'schedule')} (layout: {table.tidy.layout}; keys: "
        f"{listing(table.keys.columns, 12) or 'none'}). Ages {table.age.min():g} up to "
        f"{(table.age + table.width).max():g} in {grid}; age definition: {table.tidy.definition}. Units: {unit_said}."
    )


def _doubts(table: Table, rates: Array, conditional: bool) -> Iterator[Caution]:
    for key, values in table.keys.select_dtypes(exclude="number").items():
        folded = {label: words.plain(label).strip(".,;") for label in values.unique()[:5000]}
        if len(set(folded.values())) == len(folded):
            continue
        twins = table.keys.assign(**{key: values.map(folded).fillna(values)}).duplicated(keep=False)
        if len(alike := values[twins].unique()):
            yield Caution(f"The key {key} has labels that differ only in spelling: {listing(map(repr, alike), 4)}.")
    if conditional:
        return
    if (high := np.flatnonzero(np.any(rates > 1, axis=1) | (np.nan_to_num(rates) @ table.width > HIGHEST_TFR))).size:
        first = table.where(high[0], int(np.nanargmax(rates[high[0]])))
        yield Caution(
            f"Rates are higher than any population's in {plural(len(high), 'schedule')}, first at {first}. "
            "Check the unit and the decimal mark."
        )


def _without_totals(table: Table) -> Table:
    if "order" not in table.keys:
        raise InputError("has no birth orders. A fertility table needs rates, or births and exposure, by parity.")
    keep = np.array(table.keys["order"] != "all")
    values = {name: array[keep] for name, array in table.values.items()}
    if "exposure" in values:
        # Exposure by parity covers fewer years than the births do.
        keep[keep] = has = ~np.isnan(values["exposure"]).all(axis=1)
        values = {name: array[has] for name, array in values.items()}
    return replace(table, keys=table.keys[keep].reset_index(drop=True), present=table.present[keep], values=values)


def _exposure_by_parity(table: Table) -> bool:
    if "exposure" not in table.values or "order" not in table.keys:
        return False
    by_population = pd.DataFrame(table.values["exposure"]).groupby(frame_ids(table.keys.drop(columns="order")))
    return bool((by_population.max() > 1.2 * by_population.min()).to_numpy().mean() > 0.2)


def _check_kind(table: Table, conditional: bool) -> None:
    tidy, values = table.tidy, table.values
    if not set(values) - {"exposure", "parity_exposure"}:
        raise InputError("holds exposure only. Give the file of births, and this one with --exposure.")
    if "births" in values and not {"exposure", "rate", "value"} & set(values):
        raise InputError(f"holds counts of births without exposure. {NEEDS_EXPOSURE}.")
    worded = any(words.CONDITIONAL.search(words.plain(text)) for text in tidy.headings + tidy.titles)
    by_parity = "conditional" in values or worded or tidy.by_parity or _exposure_by_parity(table)
    if by_parity and not conditional:
        raise ByParityError(
            "holds conditional rates or exposure by parity, not age-specific rates of all women. Give it to "
            "'natality fertility-table', or use rates by birth order such as the HFD's asfrRRbo.txt."
        )
    if conditional and not by_parity:
        raise InputError(
            "holds rates of all women, and a fertility table needs them by parity. Give conditional rates "
            "(the HFD's mi.txt, or a 'parity' column from 0), or births by order with --exposure by parity."
        )


def _rates(table: Table, per: float | None, conditional: bool) -> tuple[Array, str]:
    values = table.values
    stated = next((values[name] for name in ("rate", "value", "conditional") if name in values), None)
    counted = "births" in values and "exposure" in values
    if counted:
        _check_exposure(table)
    if stated is None:
        rates = ratio(values["births"], values["exposure"])
        typical = np.median(np.nan_to_num(moments(rates * table.width, table.age)[0]))
        if typical > HIGHEST_TFR and not conditional:
            raise InputError(f"births over exposure give a TFR of {typical:,.0f}. Are the women counted in thousands?")
        return rates, "births divided by exposure"
    grounds = "as --per says"
    if per is not None and not 0 < per < np.inf:
        raise InputError(f"--per must be a number of women above 0, not {per:g}.")
    if per is None and counted:
        per, grounds = unit_from_counts(stated, values["births"], values["exposure"]), "as the counts show"
        if per is None and np.nansum(stated) > 0:
            table.tidy.notes.append("The rates are not births over exposure, so the counts are set aside.")
            del values["births"], values["exposure"]
    if per is None and conditional and np.nanmedian(stated) < 1:
        per, grounds = 1.0, "judged by their size"
    if per is None:
        per, grounds = unit(table, stated)
    rates = stated / per
    if counted and "births" in values and not table.tidy.exact:
        exact = ratio(values["births"], values["exposure"])
        if _rounds_to(exact * per, stated):
            return np.where(
                np.isnan(exact), rates, exact
            ), "births divided by exposure, which round to the file's rates"
    return rates, f"births per {'woman' if per == 1 else f'{per:,.0f} women'}, {grounds}"


def _rounds_to(exact: Array, stated: Array) -> bool:
    digits = next((k for k in range(8) if np.allclose(stated, stated.round(k), 0, 1e-11, equal_nan=True)), None)
    return digits is not None and not (np.abs(exact - stated) > 0.5001 * 10.0**-digits).any()


def _check_exposure(table: Table) -> None:
    births, exposure = table.values["births"], table.values["exposure"]
    if (lost := np.argwhere((births > 0) & (exposure == 0))).size:
        raise InputError(
            f"{table.where(*lost[0])} has births but no exposure ({plural(len(lost), 'such cell')}). Mend the counts."
        )
    unmatched = np.argwhere((births > 0) & np.isnan(exposure))
    if unmatched.size:
        table.tidy.notes.append(
            f"No exposure is given for {plural(len(unmatched), 'cell')} with births, first "
            f"{table.where(*unmatched[0])}."
        )


def _joined(table: Table, options: ReadOptions) -> Array:
    """The exposure of a second file, on the schedules and ages of the first."""
    own: ReadOptions = {"exposure_column": options.get("exposure_column"), "ages": options.get("ages")}
    other = read_table(options["exposure"], own)
    name = next((name for name in ("exposure", "parity_exposure", "value") if name in other.values), None)
    if name is None:
        raise InputError("the file given with --exposure holds births or rates, not numbers of women.")
    shared = [key for key in other.keys if key in table.keys]
    index, wanted = (
        pd.MultiIndex.from_frame(keys[shared].astype(str).assign(_=0)) for keys in (other.keys, table.keys)
    )
    if not index.is_unique:
        extra = listing(key for key in other.keys if key not in shared)
        raise InputError(f"the exposure file has the keys {extra}, which the births lack. Name the columns alike.")
    rows = index.get_indexer(wanted)
    if (rows < 0).all():
        raise InputError(f"the exposure file has nothing for {labels_of(table.keys.head(1))[0]} or any other schedule.")
    # Single years of exposure add up to the births' groups.
    inside = (other.age[:, None] >= table.age) & ((other.age + other.width)[:, None] <= table.age + table.width + 1e-9)
    women = other.values[name]
    whole = np.isclose((~np.isnan(women) * other.width) @ inside, table.width)
    exposure = np.where(whole, np.nan_to_num(women) @ inside, np.nan)[rows]
    exposure[(rows < 0)[:, None] | ~table.present] = np.nan
    if np.isnan(exposure).all():
        first = span_label(table.age[0], table.width[0])
        raise InputError(f"the exposure file's ages do not add up to those of the births, such as {first}.")
    return exposure
