"""The one exception that bad input raises."""


class CodesyncError(ValueError):
    """Input that cannot be used. The message is one line: the cause, then the remedy."""

    def __str__(self) -> str:
        """Messages quote what a user wrote, which may hold line breaks."""
        return " ".join(super().__str__().splitlines())
