"""The one exception that bad input raises."""


class AnalysisError(Exception):
    """A problem with the user's files or request. The message is one line and names the cause."""
