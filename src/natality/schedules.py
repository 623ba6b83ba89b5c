"""A batch of age-specific fertility schedules."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from natality.arrays import Array, moments, patterns
from natality.errors import InputError
from natality.keys import Where, keyed, matching
from natality.results import Result

_COHORT = re.compile(r"[ck]oh?ort|g[eé]n[eé]ra[ct]i[oó]n|jahrgang|year_of_birth|birth_year")


@dataclass(frozen=True)
class ClusterTotals:
    """One survey schedule's weighted births and exposure by sampling cluster, shape (clusters, ages)."""

    ids: Array
    surveyed: int  # clusters in the whole survey, which ``ids`` index
    births: Array
    exposure: Array


class Schedules(Result):
    """A batch of schedules: a table of keys, and arrays of shape (schedules, ages).

    ``natality.read`` makes one from a file. Its tables are ``rates`` and ``summary``; as the attribute
    ``rates`` is the array, reach the first as ``schedules["rates"]``.

    Args:
        rates: Births per woman per year, missing as NaN. One row may be given flat.
        age: The exact age at which each interval starts.
        width: The intervals' widths in years. By default the gaps between the ages.
        keys: One row per schedule.
        births: Births, where known.
        exposure: Woman-years, where known.
    """

    def __init__(
        self,
        rates: ArrayLike,
        age: ArrayLike,
        width: ArrayLike | None = None,
        keys: pd.DataFrame | None = None,
        births: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        *,
        notes: Iterable[str] = (),
        _present: Array | None = None,
        _extras: Mapping[str, Array] | None = None,
        _clusters: tuple[ClusterTotals, ...] | None = None,
        _summary: Mapping[str, Array] | None = None,
    ) -> None:
        self.rates: Array = np.atleast_2d(np.asarray(rates, dtype=float))
        self.age: Array = np.atleast_1d(np.asarray(age, dtype=float))
        if self.rates.ndim != 2 or self.rates.shape[1:] != self.age.shape:
            raise InputError(f"Rates of shape {self.rates.shape} do not match {self.age.size} ages.")
        if width is None:
            gaps = np.diff(self.age)
            width = np.append(gaps, gaps[-1:] if len(gaps) else 1.0)
        self.width: Array = self._shaped("widths", width, self.age.shape)
        self.births = None if births is None else self._shaped("births", births, self.rates.shape)
        self.exposure = None if exposure is None else self._shaped("exposure", exposure, self.rates.shape)
        if keys is None:
            count = len(self.rates)
            keys = pd.DataFrame({"schedule": np.arange(1, count + 1)} if count > 1 else {}, index=range(count))
        self.keys: pd.DataFrame = keys.reset_index(drop=True)
        # Where age grids differ, the columns are their union, and this marks each schedule's own.
        self._present = np.ones(self.rates.shape, dtype=bool) if _present is None else _present
        self._extras = dict(_extras or {})
        self._clusters = _clusters
        self._groups: Schedules | None = None  # the age groups that these rates were split from
        self._more = dict(_summary or {})
        self._check(own_grid=_present is None)
        tables = {"rates": self._rates_table, "summary": self._summary_table}
        super().__init__("rates", self.keys, tables, notes)

    @staticmethod
    def _shaped(what: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
        try:
            return np.array(np.broadcast_to(np.asarray(values, dtype=float), shape))
        except ValueError:
            raise InputError(f"The {what} must be numbers of shape {shape}.") from None

    def _check(self, own_grid: bool) -> None:
        if len(self.keys) != len(self.rates):
            raise InputError(f"There are {len(self.keys)} rows of keys for {len(self.rates)} schedules.")
        overlap = own_grid and (self.age[:-1] + self.width[:-1] > self.age[1:] + 1e-9).any()
        if overlap or not (np.isfinite(self.age + self.width) & (self.width > 0)).all():
            raise InputError("Ages must rise, and their intervals must have a width and not overlap.")
        for what, values in (("Rates", self.rates), ("Births", self.births), ("Exposure", self.exposure)):
            if values is not None and ((values < 0) | np.isinf(values)).any():
                raise InputError(f"{what} cannot be negative or infinite. Give missing values as NaN.")

    def __len__(self) -> int:
        return len(self.rates)

    def select(self, where: Where = None, **keys: Any) -> "Schedules":
        """The schedules whose keys match, as in ``select(code="IRL", year="2000:2010")``."""
        keep = matching(self.keys, where) & matching(self.keys, keys)
        if not keep.any():
            raise InputError("No schedule meets all the conditions together.")
        return self if keep.all() else self._take(np.flatnonzero(keep))

    @property
    def _is_cohort(self) -> bool:
        return "year" not in self.keys and any(_COHORT.search(str(key)) for key in self.keys)

    @property
    def _has_counts(self) -> bool:
        return self.births is not None and self.exposure is not None

    @property
    def _missing(self) -> Array:
        """How many of each schedule's ages have no rate."""
        return (self._present & np.isnan(self.rates)).sum(axis=1)

    def _status(self) -> Array:
        empty = np.isnan(self.rates).all(axis=1)
        # A young cohort's later ages may be absent from the file rather than marked as missing.
        young = self._is_cohort & ~(self._present & (self.age + self.width >= 44.5)).any(axis=1)
        return np.select([empty, young | (self._missing > 0)], ["no_data", "incomplete"], "ok").astype(object)

    def _early_gap(self) -> Array:
        """Whether a fertile age is missing before a known one, so that sums are not even the births so far."""
        known = ~np.isnan(self.rates)
        before = np.logical_or.accumulate(known[:, ::-1], axis=1)[:, ::-1]
        return np.any(self._present & ~known & before & (self.age >= 15) & (self.age < 45), axis=1)

    def _take(self, rows: Array) -> "Schedules":
        """Some schedules, on the ages that any of them has."""
        columns = np.flatnonzero(self._present[rows].any(axis=0))
        cells = np.ix_(rows, columns)
        return Schedules(
            self.rates[cells],
            self.age[columns],
            self.width[columns],
            self.keys.iloc[rows],
            None if self.births is None else self.births[cells],
            None if self.exposure is None else self.exposure[cells],
            notes=self.notes,
            _present=self._present[cells],
            _extras={name: values[cells] for name, values in self._extras.items()},
            _clusters=self._clusters and tuple(self._clusters[row] for row in rows),
            _summary={name: values[rows] for name, values in self._more.items()},
        )

    def _without(self, key: str) -> "Schedules":
        """The same schedules without a key that does not vary."""
        copy = self._take(np.arange(len(self)))
        copy.keys = copy._keys = copy.keys.drop(columns=key)
        return copy

    def _grids(self) -> Iterator[tuple[Array, "Schedules"]]:
        """The batch in parts that each have one age grid, after the rows that they come from."""
        for rows, present in patterns(self._present):
            yield rows, self if len(rows) == len(self) and present.all() else self._take(rows)

    def _rates_table(self) -> pd.DataFrame:
        rows, columns = np.nonzero(self._present)
        arrays = {"rate": self.rates, "births": self.births, "exposure": self.exposure, **self._extras}
        values = {name: array[rows, columns] for name, array in arrays.items() if array is not None}
        for name in {"unweighted_births", "thin"} & set(values):
            values[name] = pd.Series(values[name]).round().astype("Int64")
        return keyed(self.keys, rows, {**age_columns(self.age[columns], self.width[columns]), **values})

    def _summary_table(self) -> pd.DataFrame:
        tfr, mean, variance = np.empty((3, len(self)))
        for rows, part in self._grids():
            tfr[rows], mean[rows], variance[rows] = moments(part.rates * part.width, part.age + part.width / 2)
        beside = {name: values for name, values in self._more.items() if name == "se"}
        columns = {"tfr": tfr, **beside, "mean_age": mean, "sd_age": np.sqrt(variance), **self._more}
        return keyed(self.keys, None, {**columns, "status": self._status(), "missing_ages": self._missing})


def age_columns(age: Array, width: Array) -> dict[str, Array]:
    """The ``age`` and ``width`` of a table, as whole numbers where they all are."""
    columns = {"age": age, "width": width}
    return {name: values if (values % 1).any() else values.astype(int) for name, values in columns.items()}
