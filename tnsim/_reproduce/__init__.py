"""The published numbers of five papers, beside tnsim's. Each module has ``TITLE`` and ``rows``."""

PAPERS = ("basso", "marwaha", "li", "wang", "wybo")
