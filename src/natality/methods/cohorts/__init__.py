"""Cohorts from periods, forecasts, and patterns by age for a TFR."""
