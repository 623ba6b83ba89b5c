"""From files to a ``Batch``: bytes to a grid of cells, the grid to a tidy table, the table to a batch."""
