"""Birth orders, tempo, family size, the fertility table and clustering."""
