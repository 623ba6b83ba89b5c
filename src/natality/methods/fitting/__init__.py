"""Fitting curves to schedules: solver, global search, goodness of fit and uncertainty."""
