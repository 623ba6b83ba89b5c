"""Age labels as intervals of exact age."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from math import inf

from natality.core.notes import Caution
from natality.inputs import words

_NUMBER = re.compile(r"(?<![\d.,])(\d{1,2}(?:[.,]\d+)?)(?![\d]|[.,]\d)")
_JOIN = re.compile(
    r"\D{0,9}?(?:[-–—−‐‑~〜/]|\.\.|\b(?:to|through|a|ate|al|bis|tot|till?|do|до|und|and|y|t)\b|^ $)\D{0,12}"
)
_BELOW = re.compile(
    r"[<≤]|\b(?:under|less|below|younger|before|up to|lt|le|u|moins|avant|menos|menor\w*|hasta|meno|fino|unter|bis"
    r"|junger|jonger|onder|alle|ponizej|mniej|do|до|моложе|младше)(?![^\W\d])|未満|以下|미만|\d ?[-–]$|^[-–] ?\d"
)
_ABOVE = re.compile(
    r"[+>≥]|\b(?:over|more|older|above|up|plus|ge|gt|mas|mais|oltre|piu|alter|mehr|uber|ouder|meer|yli|wiecej|старше"
    r"|более)(?![^\W\d])|\dp$|以上|이상"
)
_STRICTLY_BELOW = re.compile(r"^\D*(?:<(?!=)|under|less than|below|lt|moins|menos|menor|unter|jonger|alle)\D*\d")
_UNITS = re.compile(
    r"\b(?:y|yrs?|years?|old|ages?|aged|ans|anos|anni|jahren?|jaar|ar|lat|let|лет|года?|and|or)\b|歳|岁|세"
)
# What a spreadsheet makes of "10-14".
_DATE = re.compile(
    r"(?i)o[ck]t\w*[-./ ](?:20)?14|14[-./ ]+o[ck]t\w*\.?|\d{4}-10-14.*|2014-10-01.*|(?:10/14|14[/.]10)[/.]\d{4}"
)
# As pandas and R label what they cut.
_INTERVAL = re.compile(r"([\[(\]])(-?inf|-?\d{1,3}(?:\.\d+)?)[,;] ?(inf|\d{1,3}(?:\.\d+)?)([)\[\]])", re.IGNORECASE)
TOTAL_WIDTH = 16  # a group this wide that overlaps others is their total


@dataclass(frozen=True)
class Age:
    """A label's numbers. ``side`` is -1 or 1 for a group that is open below or above."""

    low: float
    high: float | None = None
    side: int = 0
    strict: bool = False  # the last number is not part of the group
    rest: str = ""  # the label's other words
    doubtful: bool = False  # closed on the right, which means other ages if whole years were cut

    @property
    def bare(self) -> bool:
        return self.high is None and not self.side


@lru_cache(maxsize=65536)
def parse_age(label: str) -> Age | None:
    if _DATE.fullmatch(label):
        return Age(10, 14)
    if interval := _INTERVAL.fullmatch(label):
        return _cut(*interval.groups())
    # A code may stand before the label, and a variable's name may run the limits together.
    text = words.without_units(re.sub(r"^\w*\d\w*: (?=.*\d)", "", label))
    text = re.sub(
        r"^([a-z]{2,} ?)([1-5][05])(\d\d)$",
        lambda m: f"{m[1]}{m[2]}-{m[3]}" if int(m[3]) == int(m[2]) + 4 else m[0],
        text,
    )
    if re.search(r"\d{4}-\d\d|\d[eE][+-]?\d", text):
        return None
    found = list(_NUMBER.finditer(text))
    values = [float(match[1].replace(",", ".")) for match in found]
    if len(found) == 2 and _JOIN.fullmatch(join := text[found[0].end() : found[1].start()]) and values[0] <= values[1]:
        rest = f"{text[: found[0].start()]} {text[found[1].end() :]}"
        return Age(values[0], values[1], strict=bool(re.search(r"under|unter|<|less", join)), rest=_tidy(rest))
    if len(found) != 1:
        return None
    below, above = _BELOW.search(text), _ABOVE.search(text)
    side = -1 if below and (not above or "up to" in text) else 1 if above else 0
    if re.search(r"\d ?[-–]$", text) and values[0] >= 30:
        side = 1  # the HFD's "12-" is open below, and a Nordic "45-" above
    rest = _NUMBER.sub(" ", _ABOVE.sub(" ", _BELOW.sub(" ", text)))
    return Age(values[0], side=side, strict=bool(_STRICTLY_BELOW.search(text)), rest=_tidy(rest))


def _cut(opening: str, first: str, last: str, closing: str) -> Age:
    # pandas moves the lowest limit down by 0.001 to include it.
    low, high, lowest = round(float(first), 1), float(last), first.endswith(".999")
    closed_right = closing == "]"
    # (14, 19] can only be the usual group of completed years, and (15, 20] that of exact ages.
    completed = closed_right and (
        opening == "[" or (high % 5 == 4 and high - low > 1) or (high == inf and low % 5 == 4)
    )
    low += completed and opening != "[" and not lowest
    doubtful = closed_right and not completed
    if high == inf:
        return Age(low, side=1)
    if low <= 0:
        return Age(high, side=-1, strict=not completed)
    return Age(low, high, strict=not completed, doubtful=doubtful)


def _tidy(rest: str) -> str:
    return " ".join(re.sub(r"[^\w]+", " ", _UNITS.sub(" ", rest)).split())


def looks_like_ages(labels: Sequence[str]) -> bool:
    """Whether labels with no heading to vouch for them form a run of childbearing ages."""
    ages = [age for label in dict.fromkeys(labels) if (age := parse_age(label))]
    lows = sorted({age.low for age in ages})
    if len(lows) < 3 or lows[0] > 30 or lows[-1] < 25:
        return False
    if sum(age.high is not None and age.low >= 10 for age in ages) >= max(2, len(ages) / 8):
        return True
    steps = Counter(round(b - a, 6) for a, b in pairwise(lows))
    step, count = steps.most_common(1)[0]
    return (
        step in (1, 2, 5, 10)
        and count >= max(3, 0.8 * (len(lows) - 1))
        and lows[-1] - lows[0] >= 15
        and lows[0] % 0.5 == 0
    )


def _step(lows: Sequence[float]) -> float:
    steps = Counter(round(b - a, 6) for a, b in pairwise(lows))
    return min(steps, key=lambda step: (-steps[step], step), default=1.0)


def intervals(ages: Sequence[Age], everywhere: Sequence[Age]) -> tuple[list[tuple[float, float]], set[str]]:
    """The start and width of each of one schedule's ages, and what had to be inferred.

    ``everywhere`` holds the ages of the whole file, for a schedule with too few to go by.
    """
    context = ages if len(ages) >= 4 else everywhere
    said: set[str] = set()
    ranges = [age for age in context if age.high is not None and age.high - age.low < TOTAL_WIDTH]
    starts = {age.low for age in ranges}
    shared = sum(age.high in starts for age in ranges if age.high != age.low) > sum(
        (age.high or 0) + 1 in starts for age in ranges
    )
    if shared:
        said.add("Age groups share their limits, so 15-20 is read as ages 15 to 19.")
    if any(age.doubtful for age in ages):
        said.add(
            Caution(
                "A label such as (15, 20] is read as exact ages 15 up to 20. If completed years were cut, it holds "
                "16 to 20 instead: cut them again with right=False."
            )
        )
    bare = sorted({age.low for age in context if age.bare})

    def closed(age: Age) -> tuple[float, float] | None:
        if age.high is not None:
            return age.low, max(1, round(age.high - age.low + (not shared and not age.strict), 6))
        if age.side or (ranges and age.rest and len(bare) <= 2 and _outside(age, ranges)):
            return None
        return (age.low, 1.0) if ranges else _bare(age.low, bare, context, said)

    neighbours = [span for age in context if (span := closed(age)) and span[1] < TOTAL_WIDTH]
    return [closed(age) or _open(age, neighbours, said) for age in ages], said


def _outside(age: Age, ranges: Sequence[Age]) -> bool:
    """Whether a lone number with words that we do not know lies at an end of the groups."""
    return age.low <= min(r.low for r in ranges) or age.low >= max(r.high or 0 for r in ranges)


def _bare(low: float, bare: list[float], context: Sequence[Age], said: set[str]) -> tuple[float, float]:
    step = _step(bare)
    if step == 1 and low % 1 == 0:
        return low, 1.0
    if low % 1 == 0.5 or (step == 5 and all(value % 5 == 2 for value in bare)):
        said.add("Ages are read as the midpoints of their intervals.")
        return low - step / 2 + (0.5 if low % 1 == 0 else 0), step
    later = [value - low for value in sorted({*bare, *(age.low for age in context if age.side > 0)}) if value > low]
    even = all((value - bare[0]) % step == 0 for value in bare)
    said.add("Ages are read as the starts of their groups.")
    return low, step if even or not later else later[0]


def _open(age: Age, neighbours: list[tuple[float, float]], said: set[str]) -> tuple[float, float]:
    """An open group meets its neighbour and is as wide. Of two neighbours the wider counts."""
    side = age.side or (-1 if neighbours and age.low <= min(start for start, _ in neighbours) else 1)
    edges = [age.low + 1, age.low] if side < 0 and not age.strict else [age.low, age.low + 1]
    met = [
        (edge, width) for edge in edges for start, width in neighbours if edge == (start if side < 0 else start + width)
    ]
    edge = met[0][0] if met else edges[0]
    widths = [width for at, width in met if at == edge]
    width = max(widths) if widths else min(neighbours, key=lambda span: abs(span[0] - edge), default=(0, 5.0))[1]
    start = edge - width if side < 0 else edge
    name, extent = f"under {edge:g}" if side < 0 else f"{edge:g}+", "age" if width == 1 else "ages"
    said.add(f"The open group {name} is read as {extent} {span_label(start, width)}.")
    return start, width


def span_label(start: float, width: float) -> str:
    return f"{start:g}" if width == 1 else f"{start:g}-{start + width - 1:g}"


def finest_cover(spans: Sequence[tuple[float, float]], known: Sequence[bool]) -> list[int]:
    """Which of some overlapping intervals to keep: the most years with a value, then the finest cut."""

    def overlaps(k: int) -> int:
        start, width = spans[k]
        return sum(other < start + width and start < other + length for other, length in spans) - 1

    usable = [k for k, (_, width) in enumerate(spans) if width < TOTAL_WIDTH or overlaps(k) < 2]
    best: dict[float, tuple[tuple[float, ...], list[int]]] = {float("-inf"): ((0, 0, 0, 0), [])}
    for k in sorted(usable, key=lambda k: sum(spans[k])):
        start, width = spans[k]
        score, chosen = max(value for end, value in best.items() if end <= start)
        gains = (width * known[k], known[k], width, 1)
        option = (tuple(a + b for a, b in zip(score, gains, strict=True)), [*chosen, k])
        best[start + width] = max(option, best.get(start + width, option))
    return max(best.values())[1]
