"""From files to records. Nothing here knows of a method."""
