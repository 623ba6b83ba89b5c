"""Fertility from a census: lifetime parities, a year's births, and the population pyramid."""
