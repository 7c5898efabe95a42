"""What a game is, and game files. Plain arithmetic serves floats, arrays and symbols alike."""
