"""Where the equilibria and cycles of a game change, along one parameter or two."""
