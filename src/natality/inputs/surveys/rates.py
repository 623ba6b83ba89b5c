"""Rates by age and birth order from birth histories."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from natality.core.arrays import Array, moments, ratio, split_rows
from natality.core.batch import Batch
from natality.core.clusters import ClusterTotals
from natality.core.keys import as_list, keyed, labels_of, snake_case
from natality.core.notes import Caution, say
from natality.errors import InputError, at_least, listing, plural
from natality.inputs.files.containers import check_cells
from natality.inputs.surveys.exposure import age_group, years_lived
from natality.inputs.surveys.histories import Histories
from natality.inputs.surveys.options import SurveyOptions
from natality.inputs.surveys.windows import Window, is_cohort, span, windows

THIN = 250  # unweighted woman-years under which a rate is flagged
_FACTORS = {"v025": "awfactu", "v102": "awfactu", "v024": "awfactr", "v101": "awfactr"}
_FACTORS |= {"v106": "awfacte", "v149": "awfacte", "v190": "awfactw"}
_OLDEST = 100
# Shares of births before the first age that deserve a warning. In a cohort they also shift every parity.
_YOUNG, _YOUNG_IN_COHORT = 0.02, 0.005


def extra_columns(options: SurveyOptions, by: Sequence[str]) -> list[str]:
    """The columns that rates may need besides the histories."""
    own = [_FACTORS[name] for name in map(snake_case, by) if name in _FACTORS]
    return ["v000", "v020", "awfactt", *own, *([snake_case(options["factor"])] if options.get("factor") else [])]


def _factor(women: Histories, options: SurveyOptions) -> Array:
    """What each woman's exposure is multiplied by to stand for the never-married too."""
    columns, by, notes = women.records.columns, list(women.groups.columns), women.notes
    name = options.get("factor")
    if not name:
        if "awfactt" not in columns or not (women.numbers("awfactt") > 100).any():
            if "v020" in columns and (women.numbers("v020") == 1).any():
                notes.append(
                    Caution(
                        "This is an ever-married sample without all-women factors, so the rates are too "
                        "high. Give --factor."
                    )
                )
            return np.ones(len(women.born))
        own = _FACTORS.get(by[0], "") if len(by) == 1 else ""
        name = own if own in columns else "awfactt"
        if by and name == "awfactt":
            notes.append(
                Caution(
                    f"No all-women factor fits the subgroups of {listing(by)}, so their rates may be biased. "
                    "Give --factor."
                )
            )
    factor = women.numbers(name) / 100
    if (wrong := int((~(factor >= 1)).sum())) > 0:
        raise InputError(f"has {plural(wrong, 'row')} where the all-women factor {name} is missing or under 100.")
    notes.append(f"Exposure is multiplied by the all-women factor {name}/100.")
    return factor


def _age_range(given: str | Sequence[int]) -> str:
    """Text as it is, and ``(15, 44)`` or ``range(15, 45)`` as ``15:44``."""
    return ":".join(map(str, (given[0], given[-1]) if isinstance(given, range) else as_list(given)))


def _edges(options: SurveyOptions) -> Array:
    given = options.get("width")
    width = at_least("--width", 5 if given is None else given, 1)
    first, last = span("--age-range", _age_range(options.get("age_range") or "15:49"))
    if (last + 1 - first) % width or last > _OLDEST:
        raise InputError(f"Ages {first} to {last} do not divide into groups of {width}. Change --width or --age-range.")
    return np.arange(first, last + 2, width)


class _Counter:
    """Counts by unit, a unit being the women of one subgroup in one cluster."""

    def __init__(self, women: Histories, options: SurveyOptions) -> None:
        self.women, self.edges, self.factor = women, _edges(options), _factor(women, options)
        given = options.get("orders")
        self.orders = 0 if given is None else at_least("--orders", given, 2)
        self.surveyed = int(women.cluster.max()) + 1
        pairs, self.unit = np.unique(women.group * self.surveyed + women.cluster, return_inverse=True)
        self.cluster, self.members = pairs % self.surveyed, split_rows(pairs // self.surveyed)
        check_cells(len(pairs), (self.orders + 3) * len(self.edges))
        self.young = self.counted = 0

    def count(self, window: Window) -> tuple[Array, Array, Array, Array]:
        """Weighted births (orders, units, ages) and exposure (units, ages); then both unweighted, by subgroup."""
        women, units, ages = self.women, len(self.cluster), len(self.edges) - 1
        weights = [women.weight * self.factor, np.ones(len(women.born))]
        exposure, plain = years_lived(women.born, window.first, window.last, weights, self.unit, units, self.edges)
        inside = np.flatnonzero((women.date >= window.first[women.mother]) & (women.date <= window.last[women.mother]))
        group = age_group(women.born[women.mother[inside]], women.date[inside], self.edges)
        self.young, self.counted = self.young + int((group < 0).sum()), self.counted + len(group)
        aged = (group >= 0) & (group < ages)
        mother, group = women.mother[inside[aged]], group[aged]
        order = np.minimum(women.order[inside[aged]], self.orders)

        def tally(unit: Array, size: int, weight: Array | None) -> Array:
            cell = (order * size + unit) * ages + group
            counts = np.bincount(cell, weight, (self.orders + 1) * size * ages).reshape(-1, size, ages)
            counts[0] = counts.sum(axis=0)
            return counts.astype(float)

        births = tally(self.unit[mother], units, women.weight[mother])
        plain = np.array([plain[members].sum(axis=0) for members in self.members])
        return births, exposure, tally(women.group[mother], len(self.members), None), plain


def survey_schedules(women: Histories, options: SurveyOptions) -> Batch:
    counter, periods = _Counter(women, options), windows(women, options)
    labels = ["all", *map(str, range(1, counter.orders)), f"{counter.orders}+"][: counter.orders + 1]
    counts = [counter.count(window) for window in periods]
    interviewed = [np.bincount(women.group, window.last >= window.first, len(women.groups)) for window in periods]
    clusters, keys, plain_births, plain_exposure, sample = [], [], [], [], []
    for g, members in enumerate(counter.members):
        units = slice(members[0], members[-1] + 1)
        for window, (births, exposure, raw_births, raw_exposure), size in zip(
            periods, counts, interviewed, strict=True
        ):
            for k, label in enumerate(labels):
                clusters.append(
                    ClusterTotals(counter.cluster[units], counter.surveyed, births[k, units], exposure[units])
                )
                keys.append({"_group": g, **window.key, **({"order": label} if counter.orders else {})})
                plain_births.append(raw_births[k, g])
                plain_exposure.append(raw_exposure[g])
                sample.append(int(size[g]))
    table = pd.DataFrame(keys)
    table = keyed(women.groups, table.pop("_group").to_numpy(), dict(table.items()))
    births, exposure = (
        np.array([getattr(each, name).sum(axis=0) for each in clusters]) for name in ("births", "exposure")
    )
    if not exposure.any():
        raise InputError("no woman lived at these ages in the months asked for. Check --period, --cohort or --min-age.")
    rates, age, width = ratio(births, exposure), counter.edges[:-1], np.diff(counter.edges)
    se, summary = _errors(clusters, rates, age, width)
    summary |= {"gfr": _general_rate(births, exposure, counter.edges), "women": np.array(sample)}
    thin = np.array(plain_exposure) < THIN
    extras = {
        "se": se,
        "unweighted_births": np.array(plain_births),
        "unweighted_exposure": np.array(plain_exposure),
        "thin": thin,
    }
    notes = [*women.notes, *map(Caution, _cautions(counter, thin & (exposure > 0), is_cohort(options)))]
    return Batch.of(
        rates,
        age,
        width,
        table,
        births,
        exposure,
        notes=map(say, notes),
        extras={name: values.astype(float) for name, values in extras.items()},
        clusters=tuple(clusters),
        summary={**summary, "clusters": np.array([len(each.ids) for each in clusters])},
    )


def _errors(clusters: list[ClusterTotals], rates: Array, age: Array, width: Array) -> tuple[Array, dict[str, Array]]:
    """Standard errors of the rates, and of the TFR and mean age."""
    x = age + width / 2
    tfr, mean, _ = moments(rates * width, x)
    se, tfr_se, mean_se = np.empty(rates.shape), np.empty(len(rates)), np.empty(len(rates))
    for k, totals in enumerate(clusters):
        replicates = totals.left_out()
        sums = moments(replicates * width, x)
        se[k], tfr_se[k], mean_se[k] = map(totals.standard_error, (rates[k], tfr[k], mean[k]), (replicates, *sums[:2]))
    return se, {"se": tfr_se, "mean_age_se": mean_se}


def _general_rate(births: Array, exposure: Array, edges: Array) -> Array:
    """Births at 15-49 per 1,000 woman-years at 15-44, as the DHS defines it."""
    if not {15, 45, 50} <= set(edges):
        return np.full(len(births), np.nan)
    age = edges[:-1]
    return 1000 * ratio(
        births[:, (age >= 15) & (age < 50)].sum(axis=1), exposure[:, (age >= 15) & (age < 45)].sum(axis=1)
    )


def _cautions(counter: _Counter, thin: Array, cohort: bool) -> list[str]:
    notes, women = [], counter.women
    alone = [g for g, members in enumerate(counter.members) if len(members) == 1]
    if alone:
        rows = plural(int(np.isin(women.group, alone).sum()), "row")
        which = listing(labels_of(women.groups.iloc[alone]), 4) or "the whole file"
        notes.append(
            f"{plural(len(alone), 'subgroup')} with one cluster only ({which}; {rows}) can have no standard error."
        )
    if thin.any():
        notes.append(f"{plural(int(thin.sum()), 'rate')} rest on fewer than {THIN} woman-years (see the column thin).")
    if counter.young > (_YOUNG_IN_COHORT if cohort else _YOUNG) * counter.counted:
        notes.append(
            f"{counter.young:,} of {counter.counted:,} births come before age {counter.edges[0]} and are not counted. "
            "--age-range 10:49 includes them."
        )
    return notes
