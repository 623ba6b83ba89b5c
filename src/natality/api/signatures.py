"""Spelling out ``**options`` in a function's signature and help, from the one place that declares them."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar, get_args

F = TypeVar("F", bound=Callable[..., Any])
_ENTRY = re.compile(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)


def descriptions(*options: type) -> dict[str, str]:
    """What the docstrings of these TypedDicts say of each option."""
    entries = (entry for each in options for entry in _ENTRY.findall(inspect.cleandoc(each.__doc__ or "")))
    return {name: " ".join(text.split()) for name, text in entries}


def listing_options(described: dict[str, str]) -> Callable[[F], F]:
    """Show each of a function's ``**options: Unpack[...]`` as a keyword, to ``help`` and to a notebook."""

    def spell_out(function: F) -> F:
        signature = inspect.signature(function)
        *own, packed = signature.parameters.values()
        (options,) = get_args(packed.annotation)
        keywords = [
            inspect.Parameter(name, packed.KEYWORD_ONLY, default=False if kind is bool else None, annotation=kind)
            for name, kind in options.__annotations__.items()
        ]
        function.__signature__ = signature.replace(parameters=[*own, *keywords])  # type: ignore[attr-defined]
        lines = [f"{keyword.name}: {described.get(keyword.name, '')}" for keyword in keywords]
        function.__doc__ = re.sub(
            r"( +)\*\*options: .*", lambda line: "\n".join(line[1] + each for each in lines), function.__doc__ or ""
        )
        return function

    return spell_out
