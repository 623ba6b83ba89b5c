"""The page of ``natality serve``. It reads and computes through the public functions, and holds no demography."""
