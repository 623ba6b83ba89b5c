"""A grid of text cells, held by column so that millions of rows stay cheap."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from natality.core.arrays import Array
from natality.inputs import words


class Column:
    """Each row's code into a list of distinct texts, so that a text is interpreted only once."""

    def __init__(self, codes: Array, texts: pa.Array) -> None:
        self.codes, self.texts = codes, texts

    @classmethod
    def of(cls, cells: Sequence[str] | pa.Array | pa.ChunkedArray) -> "Column":
        if not isinstance(cells, pa.Array | pa.ChunkedArray):
            cells = pa.array(cells, pa.string())
        encoded = cells if pa.types.is_dictionary(cells.type) else pc.dictionary_encode(pc.fill_null(cells, ""))
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        codes, texts = encoded.indices.to_numpy(zero_copy_only=False), encoded.dictionary
        trimmed = pc.utf8_trim(texts, " \t\r\n\xa0\u202f\u200b\ufeff")
        if not pc.all(pc.string_is_ascii(trimmed), min_count=0).as_py():
            # Labels that look the same must be the same.
            alike = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in trimmed.to_pylist()]
            trimmed = pa.array(alike, texts.type)
        if trimmed.equals(texts):
            return cls(codes, texts)
        merged = pc.dictionary_encode(trimmed)
        return cls(merged.indices.to_numpy()[codes], merged.dictionary)

    @cached_property
    def labels(self) -> list[str]:
        return self.texts.to_pylist()

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()

    def cells(self, rows: slice | Array = slice(None)) -> list[str]:
        return self.texts.take(pa.array(self.codes[rows])).to_pylist()

    def take(self, rows: Array | slice) -> "Column":
        """Some rows, keeping only the texts that they use."""
        codes, used = self.codes[rows], np.zeros(len(self.texts), dtype=bool)
        if isinstance(rows, slice) and rows.step is None and len(self) - len(codes) < 20:
            # Only the texts of the few rows that are left out can go out of use.
            start, stop, _ = rows.indices(len(self))
            used[:] = True
            for code in np.unique(np.append(self.codes[:start], self.codes[stop:])):
                used[code] = (codes == code).any()
        else:
            used[codes] = True
        first = int(used.argmax()) if used.any() else 0
        # Usually only the heading drops out.
        if used[first:].all():
            # A copy, because older Arrow releases misread a slice of text in ``if_else``.
            return Column(codes - first, pa.concat_arrays([self.texts[first:]]))
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], self.texts.filter(pa.array(used)))

    def equals(self, text: str) -> Array:
        code = pc.index(self.texts, text).as_py()
        return self.codes == code if code >= 0 else np.zeros(len(self), dtype=bool)

    def test(self, question: Callable[[str], Any]) -> Array:
        """The answer for each row."""
        return np.array([bool(question(label)) for label in self.labels], dtype=bool)[self.codes]

    def relabel(self, labels: Iterable[str]) -> "Column":
        merged = Column.of(list(labels))
        return Column(merged.codes[self.codes], merged.texts)

    @cached_property
    def blank(self) -> Array:
        return self.equals("")


class Fractions(Column):
    """A long column of numbers that are parsed already. Its texts are made only if they are asked for.

    ``words`` holds, by row, the few cells at its ends that are neither numbers nor blank.
    """

    def __init__(self, values: Array, words: dict[int, str]) -> None:
        self.values, self.words = values, words

    def __getattr__(self, name: str) -> Any:
        if name not in ("codes", "texts"):
            raise AttributeError(name)
        whole = Column.of(self.cells())
        self.codes, self.texts = whole.codes, whole.texts
        return getattr(self, name)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: int) -> str:
        return self.words.get(row) or text_of(float(self.values[row]))

    def cells(self, rows: slice | Array = slice(None)) -> list[str]:
        return [self[row] for row in (range(len(self))[rows] if isinstance(rows, slice) else rows)]

    def take(self, rows: Array | slice) -> Column:
        worded = np.zeros(len(self), dtype=bool)
        worded[list(self.words)] = True
        return super().take(rows) if worded[rows].any() else Fractions(self.values[rows], {})

    def equals(self, text: str) -> Array:
        found = self.values == float(text) if text.isdecimal() else np.isnan(self.values) & (not text)
        found[list(self.words)] = [word == text for word in self.words.values()]
        return found


@dataclass
class Cells:
    """A file's cells. ``lines`` gives each row's number in the file, for messages."""

    columns: list[Column]
    lines: Array
    typed: bool = False  # numbers were stored as numbers, so a point is a decimal point
    named: bool = False  # the first row is known to hold the column names
    separator: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], **facts: Any) -> "Cells":
        width = max(map(len, rows), default=0)
        padded = [[*row, *[""] * (width - len(row))] for row in rows]
        return cls([Column.of(cells) for cells in zip(*padded, strict=True)], np.arange(len(rows)) + 1, **facts)

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, which: slice | Array) -> list[list[str]]:
        return [list(row) for row in zip(*(column.cells(which) for column in self.columns), strict=True)]

    @cached_property
    def filled(self) -> Array:
        """How many cells of each row are not blank."""
        count = np.full(len(self), len(self.columns), dtype=np.int32)
        for column in self.columns:
            if column.blank.any():
                count -= column.blank
        return count


def text_of(value: Any) -> str:
    """A typed cell as text that reads back as the same value."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(float(value))
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value)


def frame_cells(frame: pd.DataFrame) -> Cells:
    """A DataFrame as cells. An index counts as columns unless it only numbers the rows."""
    index = frame.index
    numbering = index.names == [None] and pd.api.types.is_integer_dtype(index)
    # Unnamed whole numbers label the rows only if they are ages or years in order.
    if numbering and not (len(index) > 1 and index.is_monotonic_increasing and _labels(index, frame)):
        parts = []
    else:
        parts = [((name,), index.get_level_values(k)) for k, name in enumerate(index.names)]
    parts += [(name if isinstance(name, tuple) else (name,), values) for name, values in frame.items()]
    depth = frame.columns.nlevels
    columns = []
    for name, values in parts:
        heading = [*[""] * (depth - len(name)), *map(text_of, name)]
        # pandas names a blank heading this way.
        heading = ["" if text.startswith("Unnamed: ") else text for text in heading]
        columns.append(Column.of(pa.chunked_array([pa.array(heading, pa.string()), *_texts(values)])))
    lines = np.arange(len(frame) + depth) - depth + 1
    return Cells(columns, lines, typed=True, named=depth == 1)


def _labels(index: pd.Index, frame: pd.DataFrame) -> bool:
    """Not if the numbers may be what is left of row numbers after a selection."""
    if not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        return False
    headings = " ".join(words.plain(str(name)) for name in frame.columns)
    if index[0] >= 1700 and index[-1] <= 2200:
        return not words.YEAR.search(headings) and not words.AGE.fullmatch(headings.split(" ")[0])
    return (
        index[0] >= 10
        and index[-1] <= 60
        and not any(map(pd.api.types.is_integer_dtype, frame.dtypes.iloc[:-1]))
        and not words.AGE.search(headings)
    )


def _texts(values: Any) -> list[pa.Array]:
    try:
        texts = pc.cast(pa.array(values, from_pandas=True), pa.string())
    except (pa.ArrowException, OverflowError):
        texts = pa.array([text_of(value) for value in values], pa.string())
    return texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]
