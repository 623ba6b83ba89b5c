"""Does the search find the best optimum? The share of fits whose SSE is within 1% of a yardstick."""

import numpy as np
import pandas as pd
from common import HFD, SHARED, quiet, show
from many_starts import lowest_loss

import natality
from natality.methods.curves.registry import CURVES
from natality.methods.fitting.losses import Data
from natality.schedules import batch_of


def best_known():
    return pd.read_csv(SHARED / "reference" / "best_known_fits.csv").set_index(["model", "id"])["sse"]


def against_best_known(summary):
    """Each fit's SSE over the best known."""
    ids = summary["code"] + " " + summary["year"].astype(str)
    return summary["sse"] / best_known()[list(zip(summary["model"], ids, strict=True))].to_numpy()


def samples(whole, size=150):
    rng = np.random.default_rng(2024)
    orders = [
        natality.read(HFD / f"{name}asfrRRbo.txt", where="order=1,2,3,4,5+").rates for name in ("SWE", "FIN", "DEUTE")
    ]
    groups = natality.read(SHARED / "data" / "tables" / "WPP2019_FERT_F07_AGE_SPECIFIC_FERTILITY.csv")
    noisy = rng.poisson(1000 * rng.choice(np.vstack([whole.rates[::4], *orders]), size, replace=False)) / 1000
    return {
        "HFD": natality.Schedules(rng.choice(whole.rates, size, replace=False), whole.age),
        "by order": natality.Schedules(rng.choice(np.vstack(orders), size, replace=False), whole.age),
        "UN groups": natality.Schedules(rng.choice(groups.rates, size, replace=False), groups.age),
        "1,000 women": natality.Schedules(noisy, whole.age),
    }


def main():
    quiet()
    whole = natality.read(HFD / "asfrRR.txt")
    summary = natality.fit(whole, list(best_known().index.unique("model"))).summary
    rows = [
        {
            "model": model,
            "within 1%": 100 * (excess <= 1.01).mean(),
            "over 1% better": int((excess < 0.99).sum()),
            "failed": int((~summary["status"][excess.index].isin(["ok", "on_bound"])).sum()),
        }
        for model, excess in against_best_known(summary).groupby(summary["model"])
    ]
    show(f"Against reference/best_known_fits.csv, {len(whole):,} schedules", rows)
    rows, sets = [], samples(whole)
    for model in natality.models()["model"]:
        if model not in ("cubic", "reciprocal-cubic", "spline"):
            rows.append({"model": model})
            for name, schedules in sets.items():
                sse = natality.fit(schedules, model).summary["sse"]
                if sse.notna().all():
                    yardstick = lowest_loss(CURVES[model], Data.of(batch_of(schedules)), starts=100)[0]
                    rows[-1][name] = 100 * (sse <= 1.01 * yardstick + 1e-12).mean()
    show("Against 100 random starts, 150 schedules of each kind", rows)


if __name__ == "__main__":
    main()
