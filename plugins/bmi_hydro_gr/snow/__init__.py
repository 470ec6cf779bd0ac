"""CemaNeige."""
