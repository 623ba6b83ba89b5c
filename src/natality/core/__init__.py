"""The records and helpers that every layer shares."""
