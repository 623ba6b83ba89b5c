"""What each form on the page does to a desk. Every value comes as text, and is checked here."""

import tomllib
from collections.abc import Callable
from dataclasses import replace

from starlette.datastructures import QueryParams as Form

from natality.core.keys import snake_case
from natality.errors import InputError, choice
from natality.views.writing import FIGURES
from natality.web import editing, running
from natality.web.cells import Shown, Window
from natality.web.choices import FIRST, LAYOUT_FILES, Call, Choices
from natality.web.desks import Desk
from natality.web.fields import Field
from natality.web.menu import KINDS, POPULATION, Kind
from natality.web.uploads import Upload

ROW_ROLES = ("data", "header", "section", "ignore")
# Until the right cells are found, what they hold is left open.
_FINDING_CELLS = ("sheet", "encoding")


def _whole(form: Form, name: str, least: int, most: int) -> int:
    number = Field(name, name.capitalize(), "whole").value(form.getlist(name))
    if number is None or not least <= number <= most:
        raise InputError(f"{name.capitalize()}: give a number from {least:,} to {most:,}.")
    return int(number)


def field_of(desk: Desk, name: str) -> Field:
    offered = KINDS[desk.holds].options
    return offered[choice("option", name, offered)]


def kind_of(desk: Desk, slot: str) -> Kind:
    return KINDS[desk.holds] if slot == FIRST else POPULATION


def column_roles(kind: Kind) -> tuple[str, ...]:
    return (*kind.figures, "value", *editing.LABEL_ROLES, "ignore")


def _table(desk: Desk, form: Form, to_edit: bool = True) -> tuple[str, Shown]:
    tables = desk.outcome("look").tables
    slot = choice("table", form.get("slot", ""), tables)
    if to_edit and not kind_of(desk, slot).figures:
        raise InputError("This kind of file has no layout. It is read by the names of its columns.")
    return slot, tables[slot]


def _option(desk: Desk, form: Form) -> None:
    """Also takes a second file away again, which has no value to give."""
    field = field_of(desk, form.get("name", ""))
    if field.form == "sheet":
        desk.windows.clear()
    choices = desk.choices if field.name in _FINDING_CELLS else desk.settled
    desk.change(choices.setting(field.name, field.value(form.getlist("value"))))


def add_file(desk: Desk, name: str, upload: Upload) -> None:
    desk.change(desk.settled.setting(name, upload))


def add_layout(desk: Desk, slot: str, content: bytes) -> None:
    _table(desk, Form(slot=slot))
    try:
        layout = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"That is not a layout ({error}). Choose one that was saved from this page.") from None
    desk.change(desk.settled.setting(slot, layout))


def _holds(desk: Desk, form: Form) -> None:
    desk.change(desk.choices.holding(desk.holds, choice("kind of file", form.get("value", ""), KINDS)))


def _where(desk: Desk, form: Form) -> None:
    """Without a key, everything is chosen again."""
    where = dict(desk.choices.where) if "key" in form else {}
    if "key" in form:
        key = choice("key", form["key"], [each.name for each in desk.seen.keys])
        span = f"{form.get('from', '')}:{form.get('to', '')}"
        where[key] = [span] if span != ":" else [value for value in form.getlist("value") if value]
    desk.change(replace(desk.settled, where={key: values for key, values in where.items() if values}))


def _columns(desk: Desk, form: Form) -> None:
    slot, table = _table(desk, form)
    first = _whole(form, "column", 0, table.width - 1)
    letters = table.letters[first : _whole(form, "last", first, table.width - 1) + 1]
    role = choice("role", form.get("role", ""), column_roles(kind_of(desk, slot)))
    labels = {name.removeprefix("label:"): text.strip() for name, text in form.items() if name.startswith("label:")}
    name = snake_case(form.get("name", ""))
    layout = editing.with_columns(table.layout, table.window.table, letters, role, name, "fill" in form, labels)
    desk.change(desk.settled.setting(slot, layout))


def _rows(desk: Desk, form: Form) -> None:
    slot, table = _table(desk, form)
    first = _whole(form, "row", 1, table.height)
    rows, role = (first, _whole(form, "last", first, table.height)), choice("role", form.get("role", ""), ROW_ROLES)
    layout = editing.with_rows(table.layout, table.window.table, rows, role, snake_case(form.get("name", "")))
    desk.change(desk.settled.setting(slot, layout))


def _window(desk: Desk, form: Form) -> None:
    slot, table = _table(desk, form, to_edit=False)
    if "table" in form:
        desk.windows[slot] = Window(_whole(form, "table", 0, table.tables - 1))
    elif "row" in form:
        desk.windows[slot] = replace(table.window, row=_whole(form, "row", 0, table.height))
    else:
        desk.windows[slot] = replace(table.window, column=_whole(form, "column", 0, table.width))
    desk.look()


def _undo(desk: Desk, _: Form) -> None:
    if not desk.history:
        raise InputError("There is nothing to undo.")
    desk.change(desk.history.pop(), remember=False)


def _reset(desk: Desk, _: Form) -> None:
    desk.windows.clear()
    desk.change(Choices(desk.choices.source))


def _run(desk: Desk, form: Form) -> None:
    offers = {offer.command: offer for offer in KINDS[desk.holds].offers}
    offer = offers[choice("analysis", form.get("analysis", ""), offers)]
    if beyond := desk.choices.beyond(offer):
        raise InputError(f"{offer.title} cannot follow the choice of {', '.join(beyond)}. Choose another analysis.")
    own = {each.name: each.value(form.getlist(f"{offer.command}.{each.name}")) for each in offer.options}
    desk.run(Call(offer, desk.settled, {name: value for name, value in own.items() if value is not None}))


def _save(desk: Desk, form: Form) -> None:
    what = choice("download", form.get("what", ""), ["layout", "workbook", "figure"])
    if what == "layout":
        slot, _ = _table(desk, form)
        return desk.save(desk.folder, LAYOUT_FILES[slot], running.save_layout, desk.settled, slot)
    ran, call = desk.outcome("run"), desk.call
    if call is None or call.is_report:
        raise InputError("The report is one page. For a workbook or a figure, run the analysis itself.")
    if what == "workbook":
        return desk.save(desk.run_folder, call.output, running.save_workbook)
    kind, extension = choice("figure", form.get("kind", ""), ran.figures), choice("format", form.get("as", ""), FIGURES)
    return desk.save(desk.run_folder, f"{call.stem}-{kind}.{extension}", running.save_plot, kind)


ACTIONS: dict[str, Callable[[Desk, Form], None]] = {
    "option": _option,
    "holds": _holds,
    "where": _where,
    "columns": _columns,
    "rows": _rows,
    "window": _window,
    "undo": _undo,
    "reset": _reset,
    "again": lambda desk, _: desk.look(),
    "run": _run,
    "save": _save,
}
