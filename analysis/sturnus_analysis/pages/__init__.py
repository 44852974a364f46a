"""Self-contained HTML pages: the report on a run, and the comparison of a sweep."""
