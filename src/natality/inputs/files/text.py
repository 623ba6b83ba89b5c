"""Text files as cells: the encoding, the separator, and columns that are lined up with spaces."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from natality.core.arrays import Array
from natality.errors import InputError
from natality.inputs.files.cells import Cells, Column, Fractions
from natality.inputs.files.containers import check_cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "mac_roman"]
_CODE_PAGES += ["cp850", "cp932", "cp949", "gb18030", "big5", "koi8_r", "cp866", "cp874"]
_EDGE = 200  # lines at each end that may be titles or footnotes
_SAMPLE = 2**18
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")


def decode(data: bytes, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with plain line ends, and a note if the encoding was a guess."""
    notes = []
    head = data[:4000]
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not marked and head.count(0) > len(head) / 5:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    encoding = encoding or marked
    if not encoding and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = _code_page(data)
            notes.append(f"The text is not UTF-8 and was read as {encoding}. If labels look wrong, give --encoding.")
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except LookupError:
            raise InputError(f"there is no encoding named {encoding!r}. Try utf-8 or cp1252.") from None
        except UnicodeError:
            raise InputError(f"is not {encoding} text. Name its encoding with --encoding.") from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\x00" in data:
        raise InputError("is not text or a known kind of file. Save it as CSV or xlsx.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Digits say nothing of the code page, so only the words that are not ASCII are shown to the detector.
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z ]{0,20}(?:[\x80-\xff][A-Za-z ]{0,20})+", data[: 2**24])))
    sample = b" ".join(words[:2000])
    western = sample.decode("cp1252", errors="replace")
    # On a few words detection is poor, and Western text is the likeliest: accents that stand among plain letters.
    if not re.search(r"\ufffd|[À-ÿ]{3}|[^\W\d][¡-¿ƒ†‡ˆ‰‹›Ž™][^\W\d]|[a-z][À-ÞŽŠŒ]", western):
        return "cp1252"
    guess = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "latin-1"


def _parse(text: str, separator: str) -> list[list[str]]:
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"is not a table ({error}). Look for a quote that is not closed.") from None


def _usual_width(rows: Sequence[Sequence[str]]) -> tuple[int, float]:
    """The commonest number of fields among rows with a digit, and the share of those rows that have it."""
    counts = Counter(len(row) for row in rows if any(map(str.isdigit, "".join(row[-3:]))) or len(row) > 3)
    width, count = max(counts.items(), key=lambda item: (item[1], item[0]), default=(1, 0))
    return width, count / max(1, counts.total())


def separator_of(data: bytes) -> str:
    """The separator of the fields, or an empty string if they are lined up with spaces."""
    lines = data[:_SAMPLE].decode(errors="ignore").split("\n")[:400]
    lines = [line[:20_000] for line in lines if line.strip() and not line.startswith("#")]
    # A comma is tried last, because it is also a decimal mark.
    for separator in "\t;|,":
        rows = _parse("\n".join(lines), separator)
        split = [row for row in rows if len(row) > 1]
        width, _ = _usual_width(split)
        alike = sum(abs(len(row) - width) <= width // 4 for row in split)
        if alike >= min(2, len(rows)) and alike >= 0.3 * len(rows) and width > 1:
            numbers = [line for line in lines if re.search(r"\d,\d", line)]
            spaced = [line for line in numbers if re.search(r"\S +\d+,\d+(\s|$)", line)]
            unnamed = not any(re.search(r"[^\W\d]\"?,|,[\" ]?[^\W\d]|,,", line) for line in lines[len(lines) // 2 :])
            if separator != "," or not (unnamed and len(spaced) > 0.9 * len(numbers) > 0 and not _headed(lines)):
                return separator
    return ""


def _headed(lines: list[str]) -> bool:
    return any(re.search(r"[^\W\d]\"?,\"?\S", line) for line in lines)


def text_cells(data: bytes, encoding: str | None) -> Cells:
    data, notes = decode(data, encoding)
    start = data[:2000].lstrip().lower()
    if start.startswith((b"<!doctype", b"<html", b"<?xml", b"<head", b"<body")) or b"<html" in start:
        raise InputError("is a web page, probably a login or error page. Sign in and download the table again.")
    if start.startswith((b"%pdf", b"{", b"[{", b"[\n")):
        raise InputError("is a PDF or JSON file, which cannot be read. Download the table as CSV or xlsx.")
    if not start:
        raise InputError("is empty. Download or save it again.")
    if declared := re.match(rb'"?sep=(.)"?\n', data):
        separator, data = declared[1].decode(errors="replace"), data[declared.end() - 1 :]
    else:
        separator = separator_of(data)
    cells = _delimited(data, separator) if separator else _aligned(data)
    cells.separator, cells.notes = separator, notes
    return cells


def _delimited(data: bytes, separator: str) -> Cells:
    if len(data) > _SAMPLE and (cells := _delimited_quickly(data, separator)):
        return cells
    rows = _parse(data.decode(), separator)
    check_cells(len(rows), max(map(len, rows)), 50_000_000)
    width, share = _usual_width(rows)
    if share > 0.5 and width > 1:
        first = next(k for k, row in enumerate(rows) if len(row) == width)
        _check_widths(rows, first, width)
        # R leaves out the blank corner above its row names.
        if first and len(rows[first - 1]) == width - 1 > 1 and all(row[-1] for row in rows[first:][:5] if row):
            rows[first - 1].insert(0, "")
    return Cells.of_rows(rows)


def _check_widths(rows: list[list[str]], first: int, width: int) -> None:
    named = max((len(row) for row in rows[: first + 1]), default=0)
    for k, row in enumerate(rows):
        if k > first and len(row) > max(width, named) and row[-1].strip().isdigit():
            raise InputError(
                f"row {k + 1} has {len(row)} fields where the others have {width}. "
                "Quote any number or label that holds the separator."
            )


def _delimited_quickly(data: bytes, separator: str) -> Cells | None:
    """Arrow reads the even middle of a long file, and the csv module its ragged ends."""
    start, end = 0, len(data)
    for _ in range(_EDGE):
        start, end = data.find(b"\n", start) + 1 or len(data), max(0, data.rfind(b"\n", 0, end))
    if start >= end or data.count(b'"', 0, start) % 2 or data.count(b'"', end) % 2:
        return None
    head, tail = _parse(data[:start].decode(), separator), _parse(data[end + 1 :].decode(), separator)
    width = len(head[-1])
    too_wide = any(len(row) > width and row[-1].strip().isdigit() for row in head + tail)
    if width < 2 or too_wide or re.search(rb'[,;] +"', data[:start]) or len(head[0]) == width - 1:
        return None
    check_cells(len(data) * _EDGE // start, width)
    ends = [[[row[k].strip() if k < len(row) else "" for row in part] for part in (head, tail)] for k in range(width)]
    words = pa.dictionary(pa.int32(), pa.string())
    guessed = [pa.float64() if _are_fractions(top[_EDGE // 2 :]) else words for top, _ in ends]
    for types in (guessed, [words] * width):
        names = [str(k) for k in range(width)]
        try:
            middle = pyarrow.csv.read_csv(
                pa.py_buffer(data)[start : end + 1],
                pyarrow.csv.ReadOptions(column_names=names, block_size=2**22),
                pyarrow.csv.ParseOptions(
                    delimiter=separator, newlines_in_values=b'"' in data, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict(zip(names, types, strict=True)), check_utf8=False, null_values=["", "NA"]
                ),
            )
            columns = [_joined(top, cells, bottom) for (top, bottom), cells in zip(ends, middle.columns, strict=True)]
        except pa.ArrowInvalid:
            continue
        return Cells(columns, np.arange(1, len(columns[0]) + 1))
    return None


def _are_fractions(cells: list[str]) -> bool:
    """Plain numbers that vary as no key does. One is under 1, which shows the point to be decimal."""
    plain = all(_PLAIN.fullmatch(cell) or not cell for cell in cells)
    return plain and len(set(cells)) > len(cells) / 5 and any(cell.startswith("0.") for cell in cells)


def _joined(top: list[str], middle: pa.ChunkedArray, bottom: list[str]) -> Column:
    if middle.type != pa.float64():
        first, last = (pa.array(part, pa.string()).dictionary_encode() for part in (top, bottom))
        return Column.of(pa.chunked_array([first, *middle.chunks, last]))
    first, last = (
        np.array([cell if _PLAIN.fullmatch(cell) else "nan" for cell in part], dtype=float) for part in (top, bottom)
    )
    values = np.concatenate([first, *(chunk.to_numpy(zero_copy_only=False) for chunk in middle.chunks), last])
    if np.isinf(values).any():
        raise pa.ArrowInvalid("an infinite value")
    cells = [*enumerate(top), *enumerate(bottom, len(values) - len(bottom))]
    words = {row: cell for row, cell in cells if cell and not _PLAIN.fullmatch(cell)}
    return Fractions(values, words)


def _aligned(data: bytes) -> Cells:
    """Columns set apart by spaces. Lines of another length above and below the table are kept whole."""
    lines = pc.split_pattern(pa.array([data], pa.large_binary()).cast(pa.large_string()), "\n").values
    trimmed = pc.utf8_trim_whitespace(lines)
    ending = pc.match_substring_regex(trimmed, r"\S\s.*[\d.:]$").to_numpy(zero_copy_only=False)
    fields = pc.utf8_split_whitespace(trimmed)
    count = pc.list_value_length(fields).to_numpy()
    if not ending.any():
        return Cells([Column.of(trimmed)], np.arange(len(lines)) + 1)
    width = int(np.bincount(count[ending]).argmax())
    body = np.flatnonzero(ending & (count == width))
    numeric = pc.match_substring_regex(trimmed, r"\s[\d.,]+$|^[\d+-]+$").to_numpy(zero_copy_only=False)
    rows = np.flatnonzero(numeric)
    inside = rows[(rows >= body[0] - 1) & (rows <= body[-1] + 1)]
    above = next((k for k in range(body[0] - 1, -1, -1) if re.search(r"\w", trimmed[k].as_py())), body[0])
    worded = body[:1000] if len(lines) < 10**6 else body[:0]
    phrases = sum(bool(re.search(r"\S \S.*\S  +\S|\S  +\S.*\S \S", trimmed[int(k)].as_py())) for k in [above, *worded])
    uneven = (count[inside[inside > above]] != width).any()
    spaced = phrases > len(worded) / 2 or (phrases and count[above] > width)
    if (uneven or spaced) and (cells := _gapped(trimmed.to_pylist(), lines.to_pylist(), numeric)) is not None:
        return cells
    check_cells(len(lines), width)
    whole = count != width
    offsets = fields.offsets.to_numpy()[:-1]
    # R leaves out the blank corner above its row names.
    cornered = count[above] == width - 1 and lines[int(above)].as_py()[:1].isspace()
    columns = []
    for k in range(width):
        place = np.where(whole, -1, offsets + k)
        if cornered and k:
            place[above] = offsets[above] + k - 1
        values = fields.values.take(pa.array(place, mask=place < 0))
        titles = whole & (k == 0) & ~(cornered & (np.arange(len(whole)) == above))
        columns.append(Column.of(pc.if_else(pa.array(titles), trimmed, values)))
    return Cells(columns, np.arange(len(lines)) + 1)


def _gapped(trimmed: list[str], lines: list[str], numeric: Array) -> Cells | None:
    """Labels with spaces in them: split at wider gaps, or where blank cells make that uneven, by position."""
    rows = [re.split(r"\s{2,}", line) for line in trimmed]
    body: list[int] = [k for k in np.flatnonzero(numeric).tolist() if len(rows[k]) > 1]
    if not body:
        return None
    width = max(len(rows[k]) for k in body)
    first = body[0]
    if all(len(rows[k]) == width for k in body[1:]) and len(rows[first]) >= width - 1:
        for k in range(max(0, first - 2), first + 1):
            if len(rows[k]) == width - 1 and lines[k].startswith("  "):
                rows[k].insert(0, "")
        return Cells.of_rows(rows)
    first -= first > 0 and len(rows[first - 1]) > 1
    block = "\n".join(lines[first : body[-1] + 1])
    table = pd.read_fwf(
        io.StringIO(block), header=None, dtype=str, keep_default_na=False, infer_nrows=10**7, skip_blank_lines=False
    ).fillna("")
    if table.shape[1] < width:
        uneven = next(k for k in body if len(rows[k]) != width)
        raise InputError(f"row {uneven + 1} has too few values, and the columns do not line up. Mark gaps with '.'.")
    return Cells.of_rows([[line] for line in trimmed[:first]] + table.to_numpy().tolist())
