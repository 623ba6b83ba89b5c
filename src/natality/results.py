"""Named tidy tables, and their view in a notebook or at the prompt."""

import html
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from importlib import import_module
from typing import Any

import pandas as pd

from natality.errors import plural, printable, unknown, warn
from natality.writing import file_format, write_tables

Builders = Mapping[str, Callable[[], pd.DataFrame]]


class _LazyTables(Mapping[str, pd.DataFrame]):
    """Tables built on first use, since those by age run to millions of rows."""

    def __init__(self, builders: Builders) -> None:
        self._builders = builders
        self._built: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._built:
            self._built[name] = self._builders[name]()
        return self._built[name]

    def __contains__(self, name: object) -> bool:
        return name in self._builders

    def __iter__(self) -> Iterator[str]:
        return iter(self._builders)

    def __len__(self) -> int:
        return len(self._builders)


class Result:
    """Named tidy tables, keys first. Reach one as ``result.summary`` or ``result["summary"]``.

    Attributes:
        tables: Every table by name. The first is the default.
        notes: What was inferred, set aside or found amiss.
    """

    def __init__(self, analysis: str, keys: pd.DataFrame, tables: Builders, notes: Iterable[str] = ()) -> None:
        self._analysis = analysis
        self._keys = keys
        self.tables: Mapping[str, pd.DataFrame] = _LazyTables(tables)
        self.notes: tuple[str, ...] = tuple(notes)

    def table(self, name: str | None = None) -> pd.DataFrame:
        """The table of this name, or the default one."""
        name = name or next(iter(self.tables))
        if name not in self.tables:
            raise unknown("table", name, self.tables)
        return self.tables[name]

    def save(self, path: str | os.PathLike[str], table: str | None = None) -> None:
        """Write a table as CSV, JSON or Parquet, or every table as xlsx, by the path's extension."""
        whole = file_format(path) == "xlsx" and table is None
        name = table or next(iter(self.tables))
        write_tables(path, self.tables if whole else {name: self.table(name)}, self.notes)

    def plot(self, kind: str | None = None, ax: Any = None) -> Any:
        """Draw the result with Matplotlib.

        Args:
            kind: Which figure. The default suits the analysis; an unknown kind lists the others.
            ax: Axes, a sequence of axes with one for each panel, or a figure to draw on.

        Returns:
            What was given as ``ax``, or else a new figure.
        """
        # Looked up when called: the plots depend on results, and Matplotlib is slow to import.
        return import_module("natality.plots.catalogue").draw(self, kind, ax)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.table(name)

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(str(unknown("table or attribute", name, tables)))
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "tables": dict(self.tables)}

    def _heading(self) -> str:
        return f"natality {self._analysis}. Tables: {', '.join(self.tables)}"

    def __repr__(self) -> str:
        body = self.table().to_string(index=False, max_rows=24, max_cols=12, na_rep="")
        return "\n".join(map(printable, [self._heading(), *body.split("\n"), *self.notes]))

    def _repr_html_(self) -> str:
        body = self.table().to_html(index=False, max_rows=24, na_rep="", border=0)
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        # The classes stop a notebook from reading dollar signs in labels as mathematics.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<p><b>{html.escape(self._heading())}</b></p>{body}<ul>{notes}</ul></div>"


def status_notes(status: Iterable[str], noun: str, advice: Mapping[str, str] | None = None) -> list[str]:
    """One warning that counts the rows that are not ``ok`` by reason, and advice on the reasons met."""
    counts = pd.Series(list(status), dtype=object).value_counts()
    amiss = counts.drop("ok", errors="ignore")
    if amiss.empty:
        return []
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in amiss.items())
    notes = [f"Of {plural(int(counts.sum()), noun)}: {reasons}. See the status column."]
    notes += [f"{reason}: {text}" for reason, text in (advice or {}).items() if reason in amiss]
    return [warn(note) for note in notes]
