"""The report's sections: for each analysis, its findings, figures, tables and method."""

from dataclasses import dataclass, field

from natality.core.analysis import Analysis
from natality.views.plots.catalogue import KINDS
from natality.views.report import findings

_ORDERS = (
    "Pasupuleti, S. S. R. and Chattopadhyay, A. K. Probability distributions of number of children and maternal age "
    "at various order births using age-specific fertility rates by birth order."
)
_MOST_LEAVES = 30  # of a dendrogram that can still be read


@dataclass(frozen=True)
class Section:
    title: str
    result: Analysis
    findings: list[str]
    figures: dict[str, str]  # kind: caption
    tables: dict[str, str]  # name: caption
    method: str
    sources: list[str] = field(default_factory=list)


def rates(result: Analysis, surveyed: bool) -> Section:
    method = (
        "Total fertility is the sum of the rates times the widths of their age intervals. Mean ages use the "
        "intervals' midpoints."
    )
    if surveyed:
        method += (
            " Rates are weighted births over weighted woman-years, and standard errors come from the "
            "delete-one-cluster jackknife."
        )
    figures = {"trend": "Total fertility over time, where all ages are observed.", "rates": "Rates by age."}
    return Section(
        "Rates", result, findings.level(result), figures, {"summary": "Total fertility and the age at birth."}, method
    )


def curves(result: Analysis) -> Section:
    many = len(result.keys) > findings.FEW
    figures = {
        "fit": "Observed rates and the best curves, with the 95% band and the residuals of the best.",
        "humps": "The best two-hump curve, with its humps apart.",
        **({"wins": "How often each curve has the lowest AICc."} if many else {}),
        "parameters": "The parameters, with 95% limits, of the curve that wins most often.",
    }
    if not any(
        model.curve.traits.humps
        for model in result.detail.models
        if model.curve.name in set(result.tables["wins"]["model"][:3])
    ):
        del figures["humps"]
    tables = {"wins": "How often each curve fits best."} if many else {}
    tables |= {
        "summary": "Each schedule's best curve." if many else "The curves, ranked by AICc.",
        "parameters": "Parameters of the best curves, with 95% limits.",
    }
    cited = sorted({source for model in result.detail.models for source in model.curve.citation.split("; ") if source})
    method = (
        "Each curve is fitted by least squares within its parameters' domain, from many starting points, and "
        "the curves "
        "are ranked by AICc. IGF is the percentage of the variation in the rates that a curve explains. The curves "
        f"are those of {'; '.join(cited)}."
    )
    sources = [
        "Peristera, P. and Kostaki, A. (2007). Modeling fertility in modern populations. Demographic "
        "Research 16, 141-194.",
        "Singh, B. P., Gupta, K. and Singh, K. K. (2015). Analysis of fertility pattern through mathematical curves. "
        "American Journal of Theoretical and Applied Statistics 4(2), 64-70.",
    ]
    return Section("Curves", result, findings.curves(result), figures, tables, method, sources)


def orders(result: Analysis, from_table: bool = False, given: bool = False) -> Section:
    figures = {
        "curves": "Rates by birth order: observed as points, and a fitted curve as a thick line.",
        "ppr": "The share of women with some number of children who go on to have another.",
        "sizes": "The number of children that the rates imply.",
        **({"dendrogram": "Populations clustered by single linkage."} if 2 < len(result.keys) <= _MOST_LEAVES else {}),
    }
    tables = {
        "orders": "Each order's quantum, progression ratio and ages.",
        "sizes": "The distribution of family sizes.",
    }
    method = (
        "An order's quantum is the share of women who have a birth of that order. Progression ratios are ratios of "
        "successive quanta, and the shares of family sizes are their differences. "
    ) + (
        "The quanta come from a period fertility table, in which women pass through the parities at the "
        "period's conditional rates."
        if from_table
        else (
            "Each quantum comes from the curve named in the column model."
            if given
            else "Each quantum is the sum of the observed rates. The column model names the curve that is drawn."
        )
    )
    return Section(
        "Birth orders",
        result,
        findings.childless(result, "at these rates by birth order"),
        figures,
        tables,
        method,
        [_ORDERS],
    )


def tempo(result: Analysis) -> Section:
    method = (
        "Each order's total is divided by 1 - r, where r is the yearly change in its mean age between the "
        "neighbouring periods."
    )
    source = (
        "Bongaarts, J. and Feeney, G. (1998). On the quantum and tempo of fertility. Population and Development "
        "Review 24, 271-291."
    )
    figures, tables = (
        {"tempo": "Observed and tempo-adjusted total fertility."},
        {"summary": "Adjusted and unadjusted totals."},
    )
    return Section("Tempo", result, findings.tempo(result), figures, tables, method, [source])


def family_size(result: Analysis) -> Section:
    method = (
        "Each year of age is an independent trial whose probability is the rate. Where couples plan their "
        "families this "
        "spreads family sizes too widely, and rates by birth order should be used instead."
    )
    source = "Mitra, S. Probability measures of distributions of women by number of childbirths."
    found = findings.childless(result, "if births came independently each year (Mitra's model)")
    figures, tables = (
        {"sizes": "The number of children under Mitra's model."},
        {"sizes": "The distribution of family sizes."},
    )
    return Section("Family size", result, found, figures, tables, method, [source])


def graduation(result: Analysis) -> Section:
    method = (
        "Age groups are split into the likeliest smooth single-year schedule with the same totals, by a method "
        "calibrated on the Human Fertility Database."
    )
    source = (
        "Human Fertility Database. Max Planck Institute for Demographic Research and Vienna Institute of Demography."
    )
    return Section(
        "Single years",
        result,
        [],
        {"graduation": "Single-year rates over the groups that they come from."},
        {},
        method,
        [source],
    )


def waits(result: Analysis) -> Section:
    figures = {
        "fit": "The share of women with a first birth, observed and fitted.",
        "risk": "The risk of conception among fecund women still waiting.",
    }
    tables = {"summary": "The fit of the model.", "parameters": "Estimates with 95% profile-likelihood limits."}
    method = (
        "A share a of women is fecund. After any separation, their hazard of conception is q0 + q1 u at time u, and a "
        "birth follows after gestation. The parameters are estimated by maximum likelihood."
    )
    source = (
        "Bhattacharya, B. N., Pandey, C. M. and Singh, K. K. Model for first birth interval and some social factors."
    )
    return Section(
        "The wait for a first birth",
        result,
        findings.waits(result, result.detail.unit),
        figures,
        tables,
        method,
        [source],
    )


def section_of(result: Analysis) -> Section:
    """The section for an analysis that stands alone."""
    if result.kind == "rates":
        return rates(result, bool(result.detail.clusters))
    if result.kind == "fit":
        return curves(result)
    if result.kind == "first-birth":
        return waits(result)
    figures = dict.fromkeys(list(KINDS[result.kind])[:1], "")
    return Section(result.kind, result, [], figures, {next(iter(result.tables)): ""}, "")
