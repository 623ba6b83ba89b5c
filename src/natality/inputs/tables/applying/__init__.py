"""Following a layout, which guesses nothing: cells to a ``Tidy``, that to a ``Table``, and that to a ``Batch``."""
