"""From a study's configs to its results and reports."""
