"""Functions on birth orders and family size."""

from typing import Any, Unpack

import pandas as pd

from natality.api.rates import checked_draws
from natality.api.sources import InputOptions, cell_options, given, is_given, load, opened, selected
from natality.curves.curve import Curve
from natality.errors import InputError, at_least, choice
from natality.fitting.parallel import Workers
from natality.keys import Where, snake_case
from natality.parity import fertility_table as tables
from natality.parity.clustering import Clustering
from natality.parity.family_size import FamilySizeResult
from natality.parity.given import orders_from
from natality.parity.order_tables import OrdersResult
from natality.parity.orders import OrdersPlan, analyse_orders
from natality.parity.panel import Panel
from natality.parity.replicates import Replicates
from natality.parity.tempo import METHODS
from natality.reading.containers import naming
from natality.reading.options import CellOptions, ReadOptions
from natality.reading.parameters import holds_parameters, read_parameters
from natality.reading.tables import read_schedules
from natality.results import Result
from natality.schedules import Schedules


def birth_orders(
    source: Any,
    model: str | Curve = "auto",
    *,
    where: Where = None,
    tempo: str | None = None,
    one_sided: bool = False,
    max_order: int | None = None,
    compare: str | None = None,
    groups: int = 2,
    linkage: str = "single",
    bootstrap: int = 0,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[InputOptions],
) -> OrdersResult:
    """Quanta, parity progression ratios, family sizes and maternal ages, from rates by birth order.

    Args:
        source: As for ``read``, or a table of parameters by birth order, such as ``example:india-parameters``.
        model: ``auto``, ``none`` for the observed rates, or a curve.
        where: Which populations to give. A tempo adjustment still sees the neighbouring years.
        tempo: ``bongaarts-feeney`` or ``kohler-philipov``.
        one_sided: Adjust the first and last year from their one neighbour.
        max_order: The last order to keep apart. Higher ones are pooled into an open order.
        compare: Test PPRs between populations: ``"region=North,South"``, or ``"region"`` for every pair.
        groups: The number of clusters in the table ``groups``.
        linkage: SciPy's linkage method.
        bootstrap: The number of draws for bootstrap limits. Without it, a survey gets jackknife limits.
        seed: The seed of the draws.
        jobs: As for ``fit``.
        scheduler: As for ``fit``.
        **options: As for ``read`` or ``survey_rates``.
    """
    plan = OrdersPlan(
        model,
        choice("tempo adjustment", tempo, METHODS) if tempo and tempo != "none" else None,
        one_sided,
        None if max_order is None else at_least("--max-order", max_order, 1),
        compare,
        Replicates(*checked_draws(bootstrap, seed)),
        Clustering(groups, linkage),
        Workers(jobs, scheduler),
    )
    if not isinstance(source, Schedules):
        source = opened(source, options)
        if holds_parameters(source, cell_options(options)):
            if any(map(is_given, (plan.tempo, max_order, compare, bootstrap or None))):
                raise InputError(
                    "--tempo, --max-order, --compare and --bootstrap need rates, and this table holds parameters."
                )
            table, keys = read_parameters(source, given(options, CellOptions, "a table of parameters"))
            with naming(source.name):
                return orders_from(
                    table, keys, where, None if model == "auto" else model, plan.clustering, source.notes
                )
    return analyse_orders(load(source, options, where, orders=(max_order or 4) + 1), where, plan)


def fertility_table(
    source: Any, *, where: Where = None, groups: int = 2, linkage: str = "single", **options: Unpack[ReadOptions]
) -> OrdersResult:
    """The period fertility table, which gives a distribution of family sizes for any period.

    It has the tables of ``birth_orders``, and ``table`` with the women and births by parity and age.

    Args:
        source: Conditional rates by parity, or births by order with ``exposure`` by parity.
        where: Which populations to give.
        groups: As for ``birth_orders``.
        linkage: As for ``birth_orders``.
        **options: As for ``read``.
    """
    conditional = read_schedules(
        opened(source, options), given(options, ReadOptions, "a fertility table"), conditional=True
    )
    return tables.fertility_table(conditional.select(where), Clustering(groups, linkage))


def cluster(table: pd.DataFrame, *, groups: int = 2, linkage: str = "single") -> Result:
    """Cluster populations by their standardised PPRs and mean ages. Tables: ``groups`` and ``linkage``.

    Args:
        table: The keys, then ``order``, then ``ppr`` and ``mean_age``: the table ``orders``, or one typed in.
        groups: The number of clusters.
        linkage: SciPy's linkage method.
    """
    table = table.rename(columns=snake_case)
    if absent := {"order", "ppr", "mean_age"} - set(table.columns):
        raise InputError(f"The table lacks the columns {', '.join(sorted(absent))}.")
    keys = table.iloc[:, : table.columns.get_loc("order") + 1].astype({"order": str})
    panel, rows = Panel.arranged(keys)
    found = Clustering(groups, linkage).tables(
        panel, {name: table[name].to_numpy(float)[rows] for name in ("ppr", "mean_age")}
    )
    return Result("cluster", panel.populations, {name: each.copy for name, each in found.items()})


def family_size(
    source: Any,
    sterile: float = 0.0,
    *,
    where: Where = None,
    max_children: int | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    **options: Unpack[InputOptions],
) -> FamilySizeResult:
    """Mitra's distribution of the number of children, from the rates of all births.

    Args:
        source: As for ``read``.
        sterile: The share of women who never have a child.
        where: Which schedules to use.
        max_children: Pool this many children and more into one class, such as ``8+``.
        bootstrap: The number of draws for bootstrap limits. Without it, a survey gets jackknife limits.
        seed: The seed of the draws.
        **options: As for ``read`` or ``survey_rates``.
    """
    most = None if max_children is None else at_least("--max-children", max_children, 1)
    replicates = Replicates(*checked_draws(bootstrap, seed))
    return FamilySizeResult(selected(source, where, options), sterile, most, replicates)
