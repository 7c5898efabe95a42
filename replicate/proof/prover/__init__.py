"""Decides a statement on a domain, by cases, sample points and questions to z3."""
