"""GR4J, GR5J, GR6J and GR4H."""
