"""Curves for age-specific rates: one file per family, and the registry."""
