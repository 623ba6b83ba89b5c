"""Bringing a second file to a table: the women for its births, or the TFR for its shares; and sums over a key."""
