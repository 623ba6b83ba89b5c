"""The layout: a value that says everything about how a file is read, and its form as TOML."""
