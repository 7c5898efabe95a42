"""Two integrators behind one interface. `choice.py` loads the one that is wanted."""
