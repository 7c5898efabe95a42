"""The small language in which configs write formulas. Its text is parsed, and never executed."""
