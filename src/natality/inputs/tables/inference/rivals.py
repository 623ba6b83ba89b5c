"""Trying the plausible readings of one sheet, and weighing them by what they yield."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from natality.core import checks
from natality.core.arrays import Array, moments, ratio
from natality.core.notes import Caution
from natality.errors import InputError, listing
from natality.inputs import words
from natality.inputs.files.cells import Cells
from natality.inputs.files.sheets import ONLY
from natality.inputs.tables.applying.assemble import RepeatedAgeError, assemble
from natality.inputs.tables.applying.table import Table
from natality.inputs.tables.applying.tidy import Tidy
from natality.inputs.tables.applying.unpivot import unpivot
from natality.inputs.tables.inference.ages import with_ages_understood
from natality.inputs.tables.inference.bodies import Part, before_second_run, parts_of
from natality.inputs.tables.inference.draft import Draft, Purpose
from natality.inputs.tables.inference.drafting import drafted, with_numbers_understood
from natality.inputs.tables.inference.keys import with_keys
from natality.inputs.tables.inference.measures import with_measures_apart, with_one_measure
from natality.inputs.tables.inference.outlines import HEAD, NAMED, Outline, outlines
from natality.inputs.tables.inference.producers import known_draft
from natality.inputs.tables.inference.settling import Settling
from natality.inputs.tables.inference.yields import by_yield
from natality.inputs.tables.layout.compact import compacted
from natality.inputs.tables.layout.model import DEFINITION, IGNORE, VALUE, Block, Layout, Place, Role
from natality.inputs.tables.layout.overrides import settings_of
from natality.inputs.tables.layout.places import split_first_column
from natality.inputs.tables.options import ReadOptions

_SAMPLE = 5000  # schedules by which a reading is judged
_FAIR, _GOOD = 0.5, 0.9  # shares of them that look like fertility
_SAME = 0.01  # readings whose results differ by less are one
_MOST_OUTLINES = 6
_FERTILE = 20, 35  # ages that any file of women has


@dataclass(frozen=True)
class Reading:
    """A layout with what it yields. With a ``fault`` it is only a draft to start from."""

    draft: Draft
    table: Table | None = None
    fit: float = 0.0  # the share of the schedules that look like fertility
    fault: InputError | None = None
    grounds: str = "as the layout says"  # for the unit

    @property
    def layout(self) -> Layout:
        return self.draft.layout

    @property
    def good(self) -> bool:
        return self.fault is None and self.fit >= _GOOD

    @property
    def score(self) -> tuple[bool, float, bool, float]:
        """A reading that yields fertility beats any that does not. Among those the words decide, and then the yield."""
        fair = self.fit >= _FAIR
        return fair, self.draft.evidence, fair and self.fault is None, fair * min(self.fit, _GOOD)


def _figures(table: Table, layout: Layout) -> tuple[Array, bool]:
    """What a table has that should be shaped like fertility, and whether its level can be judged too."""
    values = table.values
    if "rate" in values:
        return values["rate"] / (layout.per or 1), layout.per is not None and not table.by_parity
    if {"births", "exposure"} <= set(values):
        years = (layout.exposure_unit or 1) * (layout.period_length or 1)
        return ratio(values["births"], values["exposure"] * years), False
    return values.get("births", next(iter(values.values()))), False


def _fit(table: Table, layout: Layout, purpose: Purpose) -> float:
    if purpose is Purpose.WOMEN:
        return float(table.age.min() <= _FERTILE[0] and table.age.max() >= _FERTILE[1])
    if len(table.values) > 1 and np.sum([~np.isnan(each) for each in table.values.values()], axis=0).max() == 1:
        return 0.0  # the measures never meet in one schedule, so they have not been paired up
    figures, level = _figures(table, layout)
    if not (some := np.nan_to_num(np.abs(figures)).max(axis=1) > 0).any():
        return float(not np.isnan(figures).all())
    faults = checks.faults(figures, table.age, table.width, table.values.get("births"))
    wrong = faults["ages"] | (faults["shape"] & (purpose is not Purpose.CONDITIONAL)) | (faults["level"] & level)
    return float(1 - wrong[some].mean())


@dataclass
class Contest:
    """The readings of one sheet."""

    cells: Cells
    name: str  # of the file
    options: ReadOptions
    purpose: Purpose
    tried: list[Reading] = field(default_factory=list)

    def best(self) -> Reading:
        try:
            self._run()
        except InputError as error:
            return Reading(_blank_draft(self.cells), fault=error)
        best = max(self.tried, key=lambda reading: reading.score)
        if best.fault is None and best.fit < _FAIR and not self._insisted(best):
            return replace(best, fault=_not_fertility(best))
        if best.good and (tied := self._tied(best)):
            return replace(
                best, fault=InputError(f"can be read in {len(tied)} ways. Run one of: {self._commands(tied)}")
            )
        first = self.tried[0]
        if (
            best.fault is None
            and first.table is None
            and first.draft.evidence > max(best.draft.evidence, NAMED - 1 / 2)
        ):
            note = Caution(f"Read as {best.draft.option} would, since the likelier reading fails: {first.fault}")
            return replace(best, draft=best.draft.changed(best.layout, note))
        return best

    def _insisted(self, reading: Reading) -> bool:
        """Whether the schedules are to be given whatever they look like, each with its status."""
        return reading.layout.as_saved or self.options.get("per") is not None

    def _run(self) -> None:
        overriding = any(
            value for name, value in self.options.items() if name.endswith("_column") or name in ("keys", "header_row")
        )
        if not overriding and (known := known_draft(self.cells)):
            cells = split_first_column(self.cells, known.layout.split)
            self._try(with_numbers_understood(cells, known, self.options))
            return
        for outline in outlines(self.cells, self.options)[:_MOST_OUTLINES]:
            # An outline with less evidence cannot beat one that yields fertility.
            if not any(each.fit >= _FAIR and each.draft.evidence > outline.evidence for each in self.tried):
                self._try_outline(outline)
        if not self.tried:
            raise _no_ages(self.cells, self.name)

    def _try_outline(self, outline: Outline) -> None:
        parts = parts_of(self.cells, outline)
        if self._try_parts(outline, parts):
            return
        note = f"Only the first of {len(parts)} tables is read. For the others, see --save-layout."
        if len(parts) > 1 and self._try_parts(outline, parts[:1], Caution(note)):
            return
        # In a population the second run may be the women, and the first the men.
        repeated = isinstance(self.tried[-1].fault, RepeatedAgeError) and self.purpose is not Purpose.WOMEN
        if repeated and (first := before_second_run(self.cells, parts[0])):
            note = "The ages begin again under the table, with no heading. Those rows are not read: see --save-layout."
            self._try_parts(outline, [first], Caution(note))

    def _try_parts(self, outline: Outline, parts: list[Part], *notes: str) -> bool:
        try:
            draft = drafted(self.cells, parts, self.options, self.purpose)
        except InputError as error:
            blank = replace(_blank_draft(self.cells, outline), evidence=outline.evidence)
            self.tried.append(Reading(blank, fault=error))
            return False
        return self._try(draft.changed(draft.layout, *notes))

    def _try(self, draft: Draft) -> bool:
        """Try a draft with each plausible meaning of its figures, until one is good."""
        settings = settings_of(self.options)
        draft = draft.changed(replace(draft.layout, **settings))
        try:
            for worded, tidy in self._worded(draft):
                self.tried.append(reading := self._reading(worded, tidy))
                if reading.good:
                    return True
                if (
                    reading.table is not None
                    and self.purpose in (Purpose.RATES, Purpose.CONDITIONAL)
                    and not draft.exact
                ):
                    rivals = [
                        self._reading(rival, None) for rival in by_yield(worded, _as_worded(reading.table, worded))
                    ]
                    self.tried += (good := [rival for rival in rivals if rival.good])
                    if good:
                        return True
        except InputError as error:
            self.tried.append(Reading(draft, fault=error))
        return False

    def _long_form(self, draft: Draft) -> Tidy:
        return unpivot({ONLY: self.cells}, draft.layout, strict=False)

    def _worded(self, draft: Draft) -> Iterator[tuple[Draft, Tidy | None]]:
        """The draft with the measures that the words suggest. Words may mislead, so then without them."""
        tidy = self._long_form(draft)
        if not draft.layout.as_saved and (aged := with_ages_understood(draft, tidy)) != draft:
            draft, tidy = aged, self._long_form(aged)
        if not draft.exact and (apart := with_measures_apart(draft, tidy, self.purpose)):
            yield apart, None
            if self.tried[-1].fit >= _FAIR and self.tried[-1].fault:
                return  # such as births without women, which must not then pass for rates
            yield draft, tidy
        else:
            yield with_one_measure(draft, tidy), tidy

    def _reading(self, draft: Draft, tidy: Tidy | None) -> Reading:
        try:
            tidy = tidy or self._long_form(draft)
            draft = with_keys(draft, tidy)
            layout = draft.layout
            if ages := self.options.get("ages"):
                layout = replace(_without_definitions(layout), ages=ages)
            cells = split_first_column(self.cells, layout.split)
            draft = draft.changed(replace(layout, blocks=tuple(compacted(block, cells) for block in layout.blocks)))
            # From here on the layout is followed just as a user's would be.
            table = assemble(unpivot({ONLY: self.cells}, draft.layout), draft.layout)
        except InputError as error:
            return Reading(draft, fault=error)
        return self._settled(draft, table, tidy.age.labels)

    def _settled(self, draft: Draft, table: Table, age_labels: list[str]) -> Reading:
        some = (
            np.sort(np.random.default_rng(0).choice(len(table), _SAMPLE, replace=False))
            if len(table) > _SAMPLE
            else None
        )
        sample = table if some is None else table.take(some)
        settling, fault = Settling(draft, sample, age_labels, self.name), None
        try:
            settling.settle(self.purpose)
        except InputError as error:
            fault = error
        layout = settling.draft.layout
        if fault is None:
            table, sample = (
                replace(each.renamed(settling.measures), by_parity=each.by_parity or layout.by_parity)
                for each in (table, sample)
            )
        fit = _fit(sample, layout, self.purpose)
        if fault is None and (negative := set(table.negative) & set(table.values)):
            fault = InputError(table.negative[min(negative)])
        return Reading(settling.draft, table, fit, fault, settling.grounds)

    def _tied(self, best: Reading) -> list[Reading]:
        """The readings that are as good as the best and give other results, with it; or none."""
        distinct = [best]
        for reading in self.tried:
            if (
                reading is not best
                and reading.score == best.score
                and not any(_agree(reading, other) for other in distinct)
            ):
                distinct.append(reading)
        return distinct if len(distinct) > 1 else []

    def _commands(self, tied: list[Reading]) -> str:
        given = [
            f"--{name.replace('_', '-')} {shlex.quote(str(item))}"
            for name, value in self.options.items()
            for item in (value if isinstance(value, list) else [value])
            if isinstance(item, str | int | float)
        ]
        command = " ".join(["natality read", shlex.quote(self.name), *given])
        options = dict.fromkeys(reading.draft.option or "--save-layout layout.toml" for reading in tied)
        return " ; ".join(f"{command} {option}" for option in options)


def _as_worded(table: Table, draft: Draft) -> Table:
    """The table in which figures that no word names have no measure again."""
    layout = draft.layout
    unnamed = any(role.role == VALUE for block in layout.blocks for role in block.columns.values())
    named = any(rule.role for rules in layout.labels.values() for rule in rules.values())
    return table.renamed(dict.fromkeys(table.values, VALUE)) if unnamed and not named else table


def _without_definitions(layout: Layout) -> Layout:
    labels = {
        name: rules
        for name, rules in layout.labels.items()
        if not any(DEFINITION in rule.labels for rule in rules.values())
    }
    return replace(
        layout.with_roles(lambda role: Role(IGNORE) if role.dimension == DEFINITION else role), labels=labels
    )


def _agree(one: Reading, other: Reading) -> bool:
    def summary(reading: Reading) -> Array:
        assert reading.table
        table = reading.table
        total, mean, _ = moments(_figures(table, reading.layout)[0] * table.width, table.age + table.width / 2)
        return np.sort([total, mean], axis=1)

    first, second = summary(one), summary(other)
    return first.shape == second.shape and bool(np.allclose(first, second, _SAME, equal_nan=True))


def _not_fertility(reading: Reading) -> InputError:
    assert reading.table
    table = reading.table
    figures, _ = _figures(table, reading.layout)
    faults = checks.faults(figures, table.age, table.width)
    reason = max(("ages", "shape"), key=lambda name: faults[name].sum())
    cause = (
        f"its figures are {checks.REASONS[reason]}"
        if faults[reason].any()
        else "its columns do not pair up as rates, or as births and women"
    )
    return InputError(
        f"does not read as fertility: {cause}. Name the columns with --age-column and --rate-column, or "
        "--births-column and --exposure-column; or give --per to take the figures as rates all the same."
    )


def _no_ages(cells: Cells, file: str) -> InputError:
    widest = cells.row(int(cells.filled[:20].argmax()))
    names = listing(filter(None, widest))
    if len(cells) == 1 or not cells.filled[1:].any():
        return InputError(f"has headings ({names}) but no rows. Download or save it again.")
    if any(words.TFR.search(words.plain(name)) for name in [PurePath(file).stem, *widest[:HEAD]]):
        return InputError(
            f"has total fertility rates but no ages (it has {names}). A TFR needs a pattern by age to become rates: "
            "give this file to 'natality pattern', or with --tfr beside a file of percentages of births by age. If "
            "some columns do hold ages, give each its age in a layout (see --save-layout)."
        )
    return InputError(
        f"no ages were found down a column or across a row (it has {names}). Give --age-column or --header-row."
    )


def _blank_draft(cells: Cells, outline: Outline | None = None) -> Draft:
    """A layout with nothing settled but a likely header, for the user to fill in."""
    rows = outline.header_rows if outline else (int(cells.filled[:HEAD].argmax()) + 1,)
    columns: dict[Place, Role] = {outline.age: Role("age")} if outline and outline.age is not None else {}
    block = Block(columns, rows, ((min(max(rows, default=0) + 1, len(cells)), None),))
    return Draft(Layout((compacted(block, cells),)), "unknown", 0.0)
