"""Mitra's distribution of family size: each year of age is an independent trial."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from natality.arrays import Array, ratio, row_sums, single_years
from natality.errors import InputError, say, warn
from natality.fitting.resampling import failure_note, spread_columns
from natality.keys import keyed, labels_of
from natality.parity.panel import all_orders
from natality.parity.replicates import Replicates, as_probability
from natality.results import Result, status_notes
from natality.schedules import Schedules

_POWERS = 10
_CAUTION = (
    "Mitra's model takes the years of a woman's life to be independent. Where couples plan their families, "
    "it gives too many childless women and too few with two children."
)


def _by_age(rates: Array, width: Array, sterile: float) -> Iterator[Array]:
    """The distribution (..., children) at the end of each interval, for rates (..., ages)."""
    _, step, owner = single_years(np.zeros(len(width)), width)
    chances = np.nan_to_num(rates)[..., owner] * step / (1 - sterile)
    fecund = np.zeros((*rates.shape[:-1], len(owner) + 1))
    fecund[..., 0] = 1
    for k in range(len(owner)):
        moved = fecund[..., : k + 1] * chances[..., k, None]
        fecund[..., : k + 1] *= 1 - chances[..., k, None]
        fecund[..., 1 : k + 2] += moved
        if k + 1 == len(owner) or owner[k + 1] != owner[k]:
            yield (1 - sterile) * fecund + sterile * (np.arange(len(owner) + 1) == 0)


def completed(rates: Array, width: Array, sterile: float) -> Array:
    shares = np.empty(0)
    for shares in _by_age(rates, width, sterile):  # noqa: B007
        pass
    return shares


class FamilySizeResult(Result):
    """Family sizes from the rates of all births. Tables: ``sizes``, ``summary``, ``by_age`` and ``mitra``."""

    def __init__(self, schedules: Schedules, sterile: float, most: int | None, replicates: Replicates) -> None:
        notes = [*schedules.notes, warn(_CAUTION)]
        if "order" in schedules.keys:
            notes.append(say("This file has birth orders, from which 'natality orders' gives the actual family sizes."))
            schedules = all_orders(schedules)
        self._schedules, self._sterile, self._most = schedules, sterile, most
        self._check()
        self._status = schedules._status()
        self._void = (self._status == "no_data") | schedules._early_gap()
        self._parts: list[tuple[Array, Schedules, dict[str, Array], dict[str, Array]]] = []
        for rows, grid in schedules._grids():
            for part in replicates.parts(np.arange(len(rows))) if replicates.wanted(grid) else [np.arange(len(rows))]:
                own = grid._take(part)
                self._parts.append((rows[part], own, *self._estimate(own, self._void[rows[part]], replicates)))
        if replicates.wanted(schedules):
            notes.append(say(replicates.note(schedules)))
        if failed := int(sum(summary.get("failed_draws", np.zeros(1)).sum() for *_, summary in self._parts)):
            notes.append(warn(failure_note(failed)))
        advice = {"incomplete": "some ages are not observed, so these are not completed family sizes."}
        notes += status_notes(self._status, "schedule", advice)
        tables = {"sizes": self._sizes, "summary": self._summary, "by_age": self._reached, "mitra": self._mitra}
        super().__init__("family-size", schedules.keys, tables, notes)

    def _check(self) -> None:
        schedules, sterile = self._schedules, self._sterile
        if not 0 <= sterile < 1:
            raise InputError(f"--sterile must be a share from 0 up to 1, such as 0.05, not {sterile:g}.")
        if (over := np.argwhere(schedules.rates > 1 - sterile)).size:
            row, column = over[0]
            name = labels_of(schedules.keys.iloc[[row]])[0] or "The schedule"
            raise InputError(
                f"{name}: the rate {schedules.rates[row, column]:g} at age {schedules.age[column]:g} gives fecund "
                f"women a probability over 1. {'Lower --sterile' if sterile else 'Check the unit with --per'}."
            )

    def _pooled(self, shares: Array) -> Array:
        if self._most is None:
            return shares
        shares = np.concatenate([shares, np.zeros((*shares.shape[:-1], self._most))], axis=-1)
        return np.concatenate([shares[..., : self._most], row_sums(shares[..., self._most :])[..., None]], axis=-1)

    def _estimate(
        self, part: Schedules, void: Array, replicates: Replicates
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Columns of the sizes (schedules, children) and of the summary."""
        full = np.where(void[:, None], np.nan, completed(part.rates, part.width, self._sterile))
        children = np.arange(full.shape[1])
        tfr = row_sums(full * children)
        shares = self._pooled(full)
        sizes = {"probability": shares}
        summary = {"tfr": tfr, "childless": full[:, 0], "variance": row_sums(full * (children - tfr[:, None]) ** 2)}
        if replicates.wanted(part):
            blocks = []
            for draws in replicates.rates(part):
                # A residual can take a tiny rate below zero, where no trial is possible.
                drawn = completed(np.maximum(draws, 0), part.width, self._sterile)
                failed = np.any(draws > 1 - self._sterile, axis=2) | np.all(np.isnan(draws), axis=2)
                blocks.append(np.where(failed[:, :, None], np.nan, drawn))
            drawn = np.concatenate(blocks, axis=1)
            by_size = np.moveaxis(self._pooled(drawn), 1, 2).reshape(shares.size, -1)
            spread = spread_columns("", as_probability(replicates.spread(shares.ravel(), by_size)))
            sizes |= {name: values.reshape(shares.shape) for name, values in spread.items()}
            summary |= spread_columns("tfr", replicates.spread(tfr, row_sums(drawn * children)))
            summary |= {f"childless_{name}": sizes[name][:, 0] for name in spread}
            if replicates.draws:
                summary["failed_draws"] = np.isnan(drawn[:, :, 0]).sum(axis=1) * ~void
        return sizes, summary

    def _table(self, parts: list[tuple[Array, dict[str, Array]]]) -> pd.DataFrame:
        """Arrays whose first axis is the rows, flattened and put in the batch's order."""
        flat: dict[str, list[Array]] = {}
        for rows, columns in parts:
            depth = max(values.ndim for values in columns.values())
            own = {"row": rows.reshape(-1, *[1] * (depth - 1)), **columns}
            for name, values in zip(own, np.broadcast_arrays(*own.values()), strict=True):
                flat.setdefault(name, []).append(values.ravel())
        rows = np.concatenate(flat.pop("row"))
        order = np.argsort(rows, kind="stable")
        return keyed(
            self._schedules.keys, rows[order], {name: np.concatenate(each)[order] for name, each in flat.items()}
        )

    def _children(self, count: int) -> Array:
        if self._most is None:
            return np.arange(count)
        return np.array([*map(str, range(self._most)), f"{self._most}+"], dtype=object)

    def _sizes(self) -> pd.DataFrame:
        return self._table(
            [
                (
                    rows,
                    {
                        "children": self._children(sizes["probability"].shape[1]),
                        **sizes,
                        "status": self._status[rows, None],
                    },
                )
                for rows, _, sizes, _ in self._parts
            ]
        )

    def _summary(self) -> pd.DataFrame:
        return self._table([(rows, {"status": self._status[rows], **summary}) for rows, _, _, summary in self._parts])

    def _reached(self) -> pd.DataFrame:
        parts = []
        for rows, part, _, _ in self._parts:
            shares = self._pooled(np.stack(list(_by_age(part.rates, part.width, self._sterile)), axis=1))
            # Nothing is known past a missing fertile age.
            unknown = np.logical_or.accumulate(np.isnan(part.rates) & (part.age >= 15), axis=1)
            columns = {"age": (part.age + part.width)[:, None], "children": self._children(shares.shape[2])}
            parts.append((rows, {**columns, "probability": np.where(unknown[:, :, None], np.nan, shares)}))
        table = self._table(parts)
        return table if (table["age"] % 1).any() else table.astype({"age": int})

    def _mitra(self) -> pd.DataFrame:
        parts, powers = [], np.arange(1, _POWERS + 1)
        for rows, part, _, _ in self._parts:
            chance = np.where(self._void[rows, None], np.nan, np.nan_to_num(part.rates)) / (1 - self._sterile)
            odds = ratio(chance, 1 - chance)[:, None, :] ** powers[:, None]
            parts.append((rows, {"r": powers, "a": row_sums(odds), "a_years": row_sums(odds * part.width)}))
        return self._table(parts)
