"""Where an orbit ends, and all the attractors of a flow."""
