"""The analysis of rates by birth order (Pasupuleti and Chattopadhyay)."""

from dataclasses import dataclass

import numpy as np

from natality.arrays import Array, frame_ids
from natality.curves.curve import Curve
from natality.errors import InputError, plural, say, warn
from natality.fitting.estimate import Spread
from natality.fitting.parallel import Workers
from natality.fitting.resampling import scheme
from natality.keys import Where, conditions, matching
from natality.parity.clustering import Clustering
from natality.parity.comparison import compare_pprs, pairs_of
from natality.parity.estimates import OUTSIDE, Estimates, estimate_orders
from natality.parity.order_tables import Findings, OrdersResult
from natality.parity.panel import Panel, by_order
from natality.parity.progression import Sizes, progression
from natality.parity.replicates import Replicates
from natality.parity.tempo import Tempo, adjusted, tempo_key
from natality.schedules import Schedules


@dataclass(frozen=True)
class OrdersPlan:
    model: str | Curve = "auto"
    tempo: str | None = None
    one_sided: bool = False
    max_order: int | None = None
    compare: str | None = None
    replicates: Replicates = Replicates()  # noqa: RUF009
    clustering: Clustering = Clustering()  # noqa: RUF009
    workers: Workers = Workers()  # noqa: RUF009


def analyse_orders(schedules: Schedules, where: Where, plan: OrdersPlan) -> OrdersResult:
    wanted = dict(conditions(where))
    orders = wanted.pop("order", None)
    if "order" in schedules.keys:
        matching(schedules.keys, wanted)
        # Other periods stay for now, since a tempo adjustment needs its neighbours.
        period = tempo_key(schedules) if plan.tempo else None
        schedules = schedules.select({key: value for key, value in wanted.items() if key != period})
    notes = list(schedules.notes)
    surveyed = schedules._clusters is not None or "unweighted_births" in schedules._extras
    schedules, said = by_order(schedules, plan.max_order)
    panel = Panel(schedules.keys)
    shown = matching(schedules.keys, wanted)
    estimates = estimate_orders(schedules, shown & panel.closed, plan.model, plan.workers)
    findings = Findings(estimates, np.flatnonzero(shown))
    inside = np.nansum(estimates.rates * schedules.width, axis=1)
    if outside := int((estimates.quantum > (1 + OUTSIDE) * inside).sum()):
        said.append(
            warn(
                f"In {plural(outside, 'order')} the curve puts over {OUTSIDE:.0%} of its quantum outside the ages "
                "of the data. Compare with --model none."
            )
        )
    if plan.tempo:
        tempo = Tempo.of(schedules, plan.tempo, plan.one_sided, surveyed)
        pace, unstable = tempo.pace(schedules.rates[:, None, :], schedules.age, schedules.width)
        findings.pace, findings.unstable = pace[:, 0], unstable[:, 0]
        if (tempo.usable != ~np.isnan(schedules.rates)).any():
            said.append(say("The change of mean age is measured on the ages that all the periods have."))
    replicates = plan.replicates
    if plan.compare and not replicates.wanted(schedules):
        replicates = Replicates(1000, replicates.seed)
    if plan.compare and scheme(schedules) == "residuals":
        raise InputError("Tests between populations need sampling error. Give births with --exposure, or a survey.")
    extra = {}
    if replicates.wanted(schedules):
        pairs = pairs_of(Panel(schedules.keys[shown].reset_index(drop=True)), plan.compare) if plan.compare else None
        said.append(say(replicates.note(schedules)))
        ppr, deviations = _add_uncertainty(findings, plan, replicates, surveyed)
        if pairs:
            extra["comparison"] = compare_pprs(pairs, ppr, deviations)
    return OrdersResult(findings, plan.clustering, notes + said, orders, extra)


def _add_uncertainty(
    findings: Findings, plan: OrdersPlan, replicates: Replicates, surveyed: bool
) -> tuple[Array, Array]:
    """Carry replicates through the whole calculation. Returns the shown rows' PPRs and their deviations."""
    estimates, schedules = findings.estimates, findings.estimates.schedules
    apart = ["order", tempo_key(schedules)] if plan.tempo else ["order"]
    panel = Panel(schedules.keys)
    owners = {"rows": panel.population, "sizes": Sizes.of(panel).population, "populations": np.arange(len(panel.first))}
    point = _quantities(panel, findings.quantum[:, None], estimates.mean[:, None])
    spreads = {name: np.full((3, len(values)), np.nan) for name, values in point.items()}
    findings.failed = np.zeros(len(panel.first), dtype=int)
    deviations: dict[int, Array] = {}
    for rows in replicates.parts(frame_ids(schedules.keys.drop(columns=apart))):
        if not np.isin(rows, findings.shown).any():
            continue
        part = schedules._take(rows)
        drawn = _replicated(estimates, rows, part, plan, replicates, surveyed)
        for name, values in drawn.items():
            level = (
                "sizes"
                if name == "probability"
                else "rows"
                if name in ("quantum", "ppr", "mean_age")
                else "populations"
            )
            at = np.flatnonzero(np.isin(owners[level], panel.population[rows]))
            spreads[name][:, at] = replicates.spread(point[name][at, 0], values)
        findings.failed[np.unique(panel.population[rows])] = np.isnan(drawn["tfr"]).sum(axis=1)
        if plan.compare:
            deviations |= dict(
                zip(rows.tolist(), replicates.deviations(part, point["ppr"][rows, 0], drawn["ppr"]), strict=True)
            )
    findings.spreads = {name: _as_spread(values) for name, values in spreads.items()}
    findings.failed = findings.failed * ~np.isnan(point["tfr"][:, 0]) if replicates.draws else None
    return point["ppr"][findings.shown, 0], np.array([deviations[row] for row in findings.shown if deviations])


def _as_spread(values: Array) -> Spread:
    return values[0], values[1], values[2]


def _quantities(panel: Panel, quantum: Array, mean: Array) -> dict[str, Array]:
    return {"quantum": quantum, "mean_age": mean, **progression(panel, quantum, mean)}


def _replicated(
    estimates: Estimates, rows: Array, part: Schedules, plan: OrdersPlan, replicates: Replicates, surveyed: bool
) -> dict[str, Array]:
    tempo = Tempo.of(part, plan.tempo, plan.one_sided, surveyed) if plan.tempo else None
    noise = estimates.noise(rows) if scheme(part) == "residuals" else None
    panel, blocks = Panel(part.keys), []
    for draws in replicates.rates(part, noise):
        # The jackknife magnifies small changes, and a hop to another optimum is not one.
        quantum, mean = estimates.replicated(rows, draws, hop=bool(replicates.draws))
        if tempo:
            # The pace comes from observed rates, so a draw about a fitted curve is moved back to them.
            observed = draws + (part.rates - noise[0])[:, None, :] if noise else draws
            quantum = adjusted(quantum, tempo.pace(observed, part.age, part.width)[0])
        blocks.append(_quantities(panel, quantum, mean))
    return {name: np.concatenate([block[name] for block in blocks], axis=1) for name in blocks[0]}
