"""The name and the version under which this package is installed."""

DISTRIBUTION = "joker-effect"
__version__ = "1.1.0"
