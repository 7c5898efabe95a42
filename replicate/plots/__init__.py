"""Tables in, a matplotlib Figure out. Each kind of figure has a module with a `draw`."""
