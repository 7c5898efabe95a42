"""The one compiler and the one stepper, which carry an orbit of any model on."""
