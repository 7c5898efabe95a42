"""The Joker paper: its closed forms, its short cuts, and the figures that only it has."""
