"""The papers' own tables, schedules rebuilt from their parameters, and a simulated survey."""
