"""The four kinds of check: algebra, a grid, a search and an enclosure."""
