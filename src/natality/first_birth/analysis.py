"""Fitting the first-birth model to every group of a sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from natality.arrays import chunks, split_rows
from natality.errors import InputError, choice, say
from natality.first_birth.group import Group
from natality.first_birth.inputs import Sample
from natality.first_birth.likelihood import Waits
from natality.first_birth.model import Design
from natality.first_birth.result import FirstBirthResult
from natality.first_birth.separation import read_separations
from natality.fitting.parallel import Workers
from natality.keys import Where, matching


def _fit_groups(work: list[tuple[Design, Waits]], degree: int | None) -> list[Group]:
    with threadpool_limits(1, "blas"):
        groups = [Group(design, waits, degree) for design, waits in work]
        for group in groups:
            if group.estimate:
                group.estimate.limits  # noqa: B018  (the slow part, done here by the worker)
    return groups


def analyse_waits(
    sample: Sample,
    design: Design,
    degree: int | str,
    separation: Any,
    where: Where,
    workers: Workers,
    said: Sequence[str],
) -> FirstBirthResult:
    degree = choice("degree", str(degree), ["0", "1", "2", "3", "auto"])
    if sample.unit != "cycles" and max(design.gestation, design.loss_time) > 2:
        raise InputError("--gestation and --loss-time are in years, as in 0.75, even where the times are in months.")
    if design.truncation is not None and not design.gestation < design.truncation < np.inf:
        raise InputError("--truncate must be a time after the end of gestation.")
    members = split_rows(np.append(sample.group, len(sample.keys)))
    kept = np.flatnonzero(matching(sample.keys, where))
    sample.keys = sample.keys.iloc[kept].reset_index(drop=True)
    firsts = ["".join(map(str, sample.lines[members[k][:1]])) for k in kept]
    stays = read_separations(separation, sample, firsts) if separation is not None else [((0.0,), (1.0,))] * len(kept)
    work = []
    for k, (durations, shares) in zip(kept, stays, strict=True):
        waits = sample.waits.take(members[k])
        own = replace(design, durations=durations, shares=shares, covariates=sample.covariates)
        if own.truncation is None and len(waits) and waits.born.all():
            own = replace(own, truncation=waits.last)
        work.append((own, waits))
    notes = [*said, *map(say, sample.notes)]
    tasks = [(work[part], None if degree == "auto" else int(degree)) for part in chunks(len(work), 8)]
    groups = [group for part in workers.run(_fit_groups, tasks, "Fitting") for group in part]
    return FirstBirthResult(sample.keys, groups, "cycles" if sample.unit == "cycles" else "years", notes)
