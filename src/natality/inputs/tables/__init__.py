"""From cells to a ``Batch``: ``inference`` proposes a ``layout``, ``applying`` follows it, ``joins`` adds a file."""
