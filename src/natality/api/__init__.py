"""The public functions. Each opens its source and hands it to the arithmetic."""
