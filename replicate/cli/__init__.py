"""The command line: parsing, printing, and wiring the other packages together."""
