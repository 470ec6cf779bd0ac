"""From a structure's equations to its kernel. Nothing here knows any one structure."""
