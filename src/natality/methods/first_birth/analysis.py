"""Fitting the first-birth model to every group of a sample."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from natality.core.arrays import chunks
from natality.core.waits import NO_STAYS, Sample, Waits
from natality.errors import InputError, choice
from natality.methods.first_birth.group import Group
from natality.methods.first_birth.model import Design
from natality.methods.fitting.parallel import Workers

_LONGEST_PAUSE = 2  # years of gestation or of time without risk; a larger number must be in months
_GROUPS_PER_TASK = 8


def _fit_groups(work: list[tuple[Design, Waits]], degree: int | None) -> list[Group]:
    with threadpool_limits(1, "blas"):
        return [Group(design, waits, degree) for design, waits in work]


def fit_groups(sample: Sample, design: Design, degree: int | str, workers: Workers) -> list[Group]:
    degree = choice("degree", str(degree), ["0", "1", "2", "3", "auto"])
    if sample.unit != "cycles" and max(design.gestation, design.loss_time) > _LONGEST_PAUSE:
        raise InputError("--gestation and --loss-time are in years, as in 0.75, even where the times are in months.")
    if design.truncation is not None and not design.gestation < design.truncation < np.inf:
        raise InputError("--truncate must be a time after the end of gestation.")
    work = []
    for rows, (durations, shares) in zip(sample.members, sample.stays or [NO_STAYS] * len(sample.keys), strict=True):
        waits = sample.waits.take(rows)
        own = replace(design, durations=durations, shares=shares, covariates=sample.covariates)
        if own.truncation is None and len(waits) and waits.born.all():
            own = replace(own, truncation=waits.last)
        work.append((own, waits))
    tasks = [(work[part], None if degree == "auto" else int(degree)) for part in chunks(len(work), _GROUPS_PER_TASK)]
    return [group for part in workers.run(_fit_groups, tasks, "Fitting") for group in part]
