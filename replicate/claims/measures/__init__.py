"""The numbers that a numerical check can ask for."""
