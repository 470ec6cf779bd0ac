"""Names of geology and land-use classes, as people type them."""

import re
import unicodedata

LONGEST_CODE = 4


def class_key(name: str) -> str:
    """The same for 'Late Crops', 'late_crops' and 'late crop'. The S of a short code like CS is no plural."""
    key = re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().rstrip(".").casefold())
    return key.removesuffix("s") if len(key) > LONGEST_CODE else key
