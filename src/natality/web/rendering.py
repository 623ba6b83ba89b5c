"""Setting the page and its parts, with the report's templates and styles. All text is escaped."""

from functools import partial
from pathlib import Path
from typing import Any

import jinja2

import natality
from natality.core.notes import Caution
from natality.errors import plural
from natality.views.report.page import environment
from natality.views.writing import FIGURES
from natality.web import actions, cells, fields, wording
from natality.web.choices import FIRST, LAYOUT_FILES
from natality.web.desks import Desk
from natality.web.editing import LABEL_ROLES
from natality.web.looking import Seen
from natality.web.menu import KINDS, NEEDS
from natality.web.uploads import UPLOAD_LIMIT, size_text

# An example whose command has a flag is a second file, and no use alone.
EXAMPLES = {row.example: row for row in natality.examples().itertuples() if "--" not in row.command}
_HERE = Path(__file__).parent


def _environment() -> jinja2.Environment:
    shared = environment()
    assert shared.loader
    shared.loader = jinja2.ChoiceLoader([jinja2.FileSystemLoader(_HERE / "templates"), shared.loader])
    shared.tests["caution"] = lambda note: isinstance(note, Caution)
    shared.globals |= {
        "ROLES": wording.ROLES,
        "GLOSSES": wording.GLOSSES,
        "LABEL_ROLES": LABEL_ROLES,
        "plural": plural,
        "zip": zip,
    }
    return shared


_TEMPLATES = _environment()


def start() -> str:
    limit = {"limit": UPLOAD_LIMIT, "limit_text": size_text(UPLOAD_LIMIT)}
    return _TEMPLATES.get_template("start.html").render(examples=EXAMPLES, version=natality.__version__, **limit)


def styles() -> str:
    return _TEMPLATES.get_template("style.css").render() + "\n" + (_HERE / "static" / "page.css").read_text("utf-8")


def ended(desk: Desk, sort: str) -> dict[str, str]:
    """What to put on the page, and what to say aloud, once a task has ended."""
    task, kind = desk.tasks[sort], KINDS[desk.holds]
    fault = {"failed": task.outcome, "cancelled": "Cancelled."}.get(task.state, "")
    if sort == "save":
        return {"said": fault or "The download is ready."}
    shared = {
        "desk": desk,
        "kind": kind,
        "fault": fault,
        "pieces": partial(wording.pieces, offered=kind.options, slots=desk.seen.tables if kind.figures else ()),
        "KINDS": KINDS,
        "LAYOUT_FILES": LAYOUT_FILES,
    }
    if sort == "run":
        html = _TEMPLATES.get_template("result.html").render(shared, task=task, call=desk.call, FORMATS=FIGURES)
        return {"html": html, "said": fault or "The result is ready."}
    seen = Seen(desk.holds) if fault else task.outcome
    html = _TEMPLATES.get_template("reading.html").render(shared | _reading(desk, seen))
    return {"html": html, "said": fault or _verdict(seen)}


def _reading(desk: Desk, seen: Seen) -> dict[str, Any]:
    kind, options = KINDS[desk.holds], desk.choices.options
    named = {piece.control for piece in wording.pieces(seen.refusal, kind.options, ())}
    # An option comes out from among the others once it is set, or a refusal asks for it.
    wanted = [each for each in kind.more if each.name in options or f"option-{each.name}" in named]
    first = seen.tables.get(FIRST)
    has_sheets = (first and len(first.sheets) > 1) or "sheet" in options or "option-sheet" in named
    return {
        "seen": seen,
        "verdict": _verdict(seen),
        "main": [*[fields.SHEET] * bool(has_sheets), *kind.main, *wanted],
        "more": [each for each in kind.more if each not in wanted],
        "of_population": fields.OF_POPULATION,
        "kind_of": partial(actions.kind_of, desk),
        "column_roles": actions.column_roles,
        "ROW_ROLES": actions.ROW_ROLES,
        "ROWS": cells.ROWS,
        "COLUMNS": cells.COLUMNS,
        "NEEDS": NEEDS,
    }


def _verdict(seen: Seen) -> str:
    if seen.refusal:
        return "The file cannot be read as it stands."
    doubts = sum(isinstance(note, Caution) for note in seen.notes)
    read = f"Read {plural(seen.count, KINDS[seen.holds].noun)}" + f", with {plural(doubts, 'doubt')}" * bool(doubts)
    return f"{read}." + f" {seen.chosen:,} chosen." * (seen.chosen < seen.count)
