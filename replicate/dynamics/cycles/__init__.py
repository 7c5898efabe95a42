"""Closed orbits: finding them by a return map, and measuring them."""
