"""From age groups to single years."""
