"""The public result of a forecast."""

from natality.results import Result, Table


class ForecastResult(Result):
    """Forecasts, as ``natality.forecast`` gives them. No row is an observation."""

    summary = Table("Each future year's TFR, with its limits, and mean age.")
    rates = Table("Each future year's rates by age, with their limits.")
    cohorts = Table("The children so far and the completed fertility of unfinished cohorts.")
    backtest = Table("Each method's errors and coverage on the series' own earlier years.")
