"""The style, and the layers of which pictures are made."""
