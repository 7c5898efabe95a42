"""The mathematics. Pure arithmetic, so one function serves floats, arrays and symbols."""
