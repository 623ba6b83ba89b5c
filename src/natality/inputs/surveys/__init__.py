"""From birth histories to a ``Batch`` and to first-birth intervals."""
