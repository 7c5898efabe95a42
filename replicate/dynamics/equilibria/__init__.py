"""Where a flow is at rest: counted exactly, or found quickly in floats."""
