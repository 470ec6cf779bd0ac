"""The original MORDOR: MORDOR6 as published, and a reconstruction of V0."""
