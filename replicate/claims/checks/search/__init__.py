"""A search of a domain for a counterexample."""
