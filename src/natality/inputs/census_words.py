"""What the headings and labels of a census table mean."""

import re
from collections.abc import Iterable
from functools import lru_cache

from natality.core.census import HIGHEST_PARITY
from natality.inputs import words

PARITY, ALL, UNSTATED = "parity", "all", "not stated"
_NONE = re.compile(r"none|childless|no (child(ren)?|births?)|zero|aucun.*|sans enfants?|ningun[oa]?|sin hijos|nenhum")
_UNSTATED = re.compile(r"missing|don.?t know|dk|n/?[sa]|n\.s\.?|nd|no response|sem declaracao|no declarad[oa]")
_COUNTED = re.compile(r"(parity|parite|paridez|ceb|p|x|women with|with|con|com)? ?(\d{1,3})(?:\.0)?(?!\.?\d)(\D*)")
_CHILDREN = re.compile(r"child(ren)?|ever born|births?|enfants?|hij[oa]s?|filhos?|ou|or|and|et|[yoe]|\W")
_OPEN = re.compile(r"\+|more|over|above|higher|plus|mas|mais|≥|>=")
_LIFETIME = re.compile(
    r"ever.?born|\bm?ceb\b|chborn|parit[ye]|parities|paridez|\bchildren\b|born alive|\benfants\b|\bhijos\b|\bfilhos\b"
)
_RECENT = re.compile(
    r"(last|past|previous|preceding) (year|12|twelve)|\b12 ?(m\b|months|mois|derniers|meses)|birthslyr|recent|current"
    r"|ultimo ano|derniere annee"
)
_MEAN = re.compile(r"\bmceb\b|\b(mean|average|avg|moyen\w*|promedio|media|medio)\b|per woman|par femme|por mujer")
_PART = re.compile(r"surviv|sobreviv|living|still alive|dead|died|decede|fallecid|mort[os]|percent|%|ratio|adjusted")
_LETTERS = {"p": "mean-parity", "pi": "mean-parity", "p(i)": "mean-parity", "f": "rate", "fi": "rate", "f(i)": "rate"}


@lru_cache(maxsize=4096)
def parity_in(label: str) -> str | None:
    """A class of children ever born as ``0``, ``1``, ... ``10+``, ``not stated`` or ``all``."""
    text = words.plain(label)
    if _NONE.fullmatch(text):
        return "0"
    if words.UNKNOWN.search(text) or _UNSTATED.fullmatch(text):
        return UNSTATED
    if words.TOTAL.fullmatch(text):
        return ALL
    match = _COUNTED.fullmatch(text.lstrip("≥>= "))
    if not match or _CHILDREN.sub("", _OPEN.sub("", match[3])):
        return None
    return UNSTATED if int(match[2]) > HIGHEST_PARITY else f"{int(match[2])}{'+' if _OPEN.search(text) else ''}"


def are_parities(labels: Iterable[str]) -> bool:
    return {"0", "1", "2"} <= set(map(parity_in, labels))


@lru_cache(maxsize=4096)
def census_measure(heading: str) -> str | None:
    """``exposure`` for women, ``children``, ``mean-parity``, ``births`` or ``rate``; or None for anything else."""
    text = words.plain(heading)
    if text in _LETTERS or _PART.search(text):
        return _LETTERS.get(text)
    usual, recent = words.measure_in(heading), _RECENT.search(text)
    if not recent and not _LIFETIME.search(text) and usual != "births":
        return usual if usual in ("rate", "exposure") and not words.MALE.search(text) else None
    if re.search(r"\b(males?|females?|boys|girls|sons|daughters)\b", text):
        return None  # the children of one sex
    if recent or not _LIFETIME.search(text):
        return "rate" if usual == "rate" or _MEAN.search(text) else "births"
    return "mean-parity" if _MEAN.search(text) or re.fullmatch(r"parit(y|ies|e)|paridez", text) else "children"
