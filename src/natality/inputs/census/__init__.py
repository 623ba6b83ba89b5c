"""Census tables and records, and population pyramids."""
