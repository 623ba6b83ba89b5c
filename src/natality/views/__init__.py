"""Tables and records as people see them: in a terminal, a file, a figure or a page."""
