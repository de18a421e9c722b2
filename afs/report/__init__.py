"""Tables in several formats, and the self-contained HTML page."""
