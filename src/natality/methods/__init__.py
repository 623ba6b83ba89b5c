"""The arithmetic. It takes records, gives tables and notes, and knows nothing of files."""
