"""What a flow does in the long run. Nothing here knows of payoffs."""
