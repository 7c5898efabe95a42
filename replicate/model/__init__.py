"""What is studied: flows, the games that give them, and game files."""
