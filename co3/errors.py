"""The error and the warning that co3 raises."""


class DataError(ValueError):
    """Input that co3 cannot use. The message names the place, the cause and the remedy."""


class FitWarning(UserWarning):
    """A fit was made, but something about it deserves a look before it is trusted."""
