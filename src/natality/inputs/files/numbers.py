"""Cells as numbers: missing marks, flags, decimal commas and thousands separators."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from natality.core.arrays import Array
from natality.errors import InputError, choice
from natality.inputs.files.cells import Cells, Column, Fractions

_MISSING = (
    r"(?i)^(?:|[.…·:*\-–—−_/?xX]+|n[./]?[ad]\.?|n\.?p\.?|nan|null|none|missing|<na>|#n/a|#div/0!|#null!|"
    r"[\[(][a-z]{1,3}[\])]|: ?[a-z]{1,3}|[cfsu]|\.[a-z])$"
)
_FLAGS = r"(?:\s*(?:[*†‡%‰¹²³]+|\[[^\]]*\]|\([a-zA-Z]{1,3}\)|[a-zA-Z]{1,3}))*"
_NUMBER = (
    rf"^\(?(?P<n>[+\-−]?(?:\d+(?:[., '’\x{{a0}}\x{{202f}}\x{{2009}}]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?)\)?{_FLAGS}$"
)
_MISSING_TEXT = re.compile(_MISSING)
_NUMBER_TEXT = re.compile(re.sub(r"\\x\{(\w+)\}", lambda code: chr(int(code[1], 16)), _NUMBER))


def is_missing(text: str) -> bool:
    return bool(_MISSING_TEXT.match(text))


def is_number(text: str) -> bool:
    return bool(_NUMBER_TEXT.match(text))


def _has(texts: pa.Array, pattern: str) -> Array:
    return pc.fill_null(pc.match_substring_regex(texts, pattern), False).to_numpy(zero_copy_only=False)


def _digits(texts: pa.Array) -> pa.Array:
    """The number in each text, still with its marks; null where there is none."""
    found = pc.struct_field(pc.extract_regex(texts, _NUMBER), "n")
    return pc.replace_substring(pc.replace_substring_regex(found, r"[^\d.,eE+\-−]", ""), "−", "-")


def _as_written(texts: pa.Array) -> Array | None:
    """The quick way, for a column of plain numbers and blanks."""
    try:
        values = pc.cast(pc.if_else(pc.equal(texts, ""), None, texts), pa.float64()).to_numpy(False)
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else values


def _decimal_mark(columns: Sequence[Column], cells: Cells) -> str:
    """``.`` or ``,``, or both where neither ever separates thousands."""
    # A number such as 0.25 or 12,5 shows its mark to be decimal; 1,234 does not.
    for count in (2000, None):
        texts = pa.concat_arrays([_digits(column.texts[:count]).cast(pa.string()) for column in columns])
        marked = {mark: _has(texts, re.escape(mark) + r"\d") for mark in ".,"}
        grouped = {
            mark: _has(texts, rf"^-?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[{other}]\d+)?$")
            for mark, other in (".,", ",.")
        }
        shown = [mark for mark in ".," if (marked[mark] & ~grouped[mark]).any()]
        if shown:
            return ".," if len(shown) == 2 or (cells.typed and shown == [","]) else shown[0]
    for mark, other in (".,", ",."):
        if not marked[mark].any() or (mark == "." and cells.typed):
            continue
        whole = _has(texts, r"^[1-9]\d{1,2}$").sum()
        if _has(texts, rf"[{mark}].*[{mark}]").any() or (
            whole >= 0.1 * len(texts) and not _has(texts, r"^\d{4}").any()
        ):
            cells.notes.append(f"Read '{mark}' in numbers as a thousands separator. If it is not, give --decimal.")
            return other
        if mark == "," and cells.separator not in (";", ","):
            example = texts[int(marked[mark].argmax())].as_py()
            raise InputError(f"the comma in {example} may mark decimals or thousands. Give --decimal ',' or '.'.")
        if mark == ",":
            mark = "," if cells.separator == ";" else "."
            cells.notes.append(f"Took '{mark}' to be the decimal mark. If it is not, give --decimal.")
        return mark
    return "."


def _parse(texts: pa.Array, mark: str) -> tuple[Array, Array]:
    if mark != "," and (values := _as_written(texts)) is not None:
        return values, np.zeros(len(texts), dtype=bool)
    digits = _digits(texts)
    if len(mark) == 1:
        other = "." if mark == "," else ","
        grouped = _has(digits, rf"^-?[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}}(?:[{mark}]\d+)?$")
        stray = _has(digits, rf"[{other}]") & ~grouped
        digits = pc.if_else(pa.array(stray), None, pc.replace_substring(digits, other, ""))
    digits = pc.replace_substring(digits, ",", ".")
    good = _has(digits, r"^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$")
    values = pc.cast(pc.if_else(pa.array(good), digits, None), pa.float64()).to_numpy(False)
    return values, (~good & ~_has(texts, _MISSING)) | np.isinf(values)


def read_numbers(
    columns: Sequence[Column], names: Sequence[str], lines: Array, cells: Cells, decimal: str | None
) -> list[Array]:
    """The columns as numbers, read in one style. A cell that is neither number nor missing mark is an error."""
    parsed = any(isinstance(column, Fractions) for column in columns)
    mark = choice("decimal mark", decimal, ".,") if decimal else "." if parsed else _decimal_mark(columns, cells)
    if mark == "," and not decimal:
        cells.notes.append("Numbers have decimal commas.")
    numbers = []
    for column, name in zip(columns, names, strict=True):
        if isinstance(column, Fractions) and not column.words and mark == ".":
            numbers.append(column.values)
            continue
        values, bad = _parse(column.texts, mark)
        if bad.any() and (rows := np.flatnonzero(bad[column.codes])).size:
            raise InputError(
                f"row {lines[rows[0]]}, column {name!r}: {column[rows[0]][:40]!r} is not a number. "
                "Mend it, or leave the cell blank if the value is missing."
            )
        numbers.append(values[column.codes])
    return numbers


def holds_numbers(column: Column) -> bool:
    """Whether most of a column's cells that are not missing marks are numbers."""
    sample = pa.array(column.cells(slice(None, None, max(1, len(column) // 997))), pa.string())
    known = ~_has(sample, _MISSING)
    return bool(known.any() and _has(sample, _NUMBER)[known].mean() > 0.6)


def holds_nothing(column: Column) -> bool:
    return len(column.texts) < 20 and all(map(is_missing, column.labels))
