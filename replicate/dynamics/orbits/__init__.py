"""Where one orbit ends, and the evidence for that."""
