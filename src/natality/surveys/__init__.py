"""From birth histories to ``Schedules`` and to first-birth intervals."""
