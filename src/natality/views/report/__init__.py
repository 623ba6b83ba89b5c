"""One self-contained page on whatever a file holds."""
