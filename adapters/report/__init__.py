"""A fit as one self-contained HTML page."""

from .page import write

__all__ = ["write"]
