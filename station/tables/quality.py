"""A historian's quality column."""

import re

import numpy as np
from numpy.typing import NDArray

from station.tables.entries import Labels

QUALITY_NAMES = ("quality", "qualitycode", "opcquality", "validity", "statuscode", "status")

# The numbers are OPC Classic's codes of good quality, 192 to 219.
_GOOD = re.compile(r"good.*|ok|valid|true|19[2-9]|2[01]\d|0x0*c0", re.IGNORECASE)
_BAD = re.compile(r"(bad|uncertain|invalid|false|questionable|error|fail).*", re.IGNORECASE)


def bad_quality(heading: str, quality: Labels) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows are not of good quality, and a note if that took a judgement. An empty cell is good."""
    good = {name for name in quality.names if _GOOD.fullmatch(name)}
    notes = []
    if heading.casefold() == "validity":
        good.add("1")
    if not good:
        # Zero is good in OPC UA and bad in OPC Classic, and vendors add their own codes.
        counts = dict(zip(quality.names, np.bincount(quality.codes, minlength=len(quality.names)), strict=True))
        if unknown := [name for name in quality.names if name and not _BAD.fullmatch(name)]:
            commonest = max(unknown, key=counts.__getitem__)
            good = {commonest}
            notes.append(f'In "{heading}", the commonest code, "{commonest}", was taken as good and any other as bad.')
    return np.array([bool(name) and name not in good for name in quality.names])[quality.codes], notes
