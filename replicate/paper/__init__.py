"""What the figures and claims compute. All of it is derived from the rules of the game."""
