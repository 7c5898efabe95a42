"""Studies, their tables and goldens, and the comparison of the two. It knows no game."""
