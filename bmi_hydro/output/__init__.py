"""Writing a run to disk, whole or not at all, with checkpoints on the way."""
