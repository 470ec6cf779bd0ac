"""Names of geology and land-use classes, as people type them."""

import re


def class_key(name: str) -> str:
    """The same for 'Late Crops', 'late_crops' and 'late crop'."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold()).removesuffix("s")
