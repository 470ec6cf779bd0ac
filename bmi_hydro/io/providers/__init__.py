"""Readers of providers' own formats. Each names the columns and their units, and leaves the rest to `read`."""
