"""Errors, files, numbers and processes. It knows nothing of games."""
