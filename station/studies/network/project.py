"""An open EPANET project, in SI. This and the modules that use it are imported by EPANET's process alone."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from epanet import toolkit as en

from station.studies.network.jobs import INPUT_FILE, RefusedError

HELPER = "~station~"  # begins the ID of whatever is added to the user's network

_FOOT, _GALLON, _DAY = 0.3048, 3.785411784e-3, 86_400
_US_FLOWS = {
    en.CFS: _FOOT**3,
    en.GPM: _GALLON / 60,
    en.MGD: 1e6 * _GALLON / _DAY,
    en.IMGD: 4546.09 / _DAY,
    en.AFD: 43_560 * _FOOT**3 / _DAY,
}
_SI_FLOWS = {en.LPS: 1e-3, en.LPM: 1e-3 / 60, en.MLD: 1e3 / _DAY, en.CMH: 1 / 3600, en.CMD: 1 / _DAY, en.CMS: 1.0}
_REPORT = Path("network.rpt")


class Project:
    """`decode` turns the bytes of the input file back into the user's text."""

    def __init__(self, decode: Callable[[bytes], str]) -> None:
        self._decode, self._handle = decode, en.createproject()
        self._renamed: dict[str, str] = {}
        self.checked(en.open, INPUT_FILE, str(_REPORT), "")
        units = self(en.getflowunits)
        self.us_units = units in _US_FLOWS
        self.flow_unit: float = (_US_FLOWS | _SI_FLOWS)[units]
        self.length_unit = _FOOT if self.us_units else 1.0
        self.accuracy: float = self(en.getoption, en.ACCURACY)
        self(en.setreport, "MESSAGES YES")
        self(en.setstatusreport, en.NO_REPORT)

    def __call__(self, function: Callable[..., Any], *arguments: object) -> Any:
        return function(self._handle, *arguments)

    def checked(self, function: Callable[..., Any], *arguments: object) -> Any:
        """For a call that judges the user's file, and leaves the particulars in the report."""
        try:
            return self(function, *arguments)
        except Exception as error:  # the toolkit raises nothing narrower
            self(en.close)
            report = self._decode(_REPORT.read_bytes())
            found = re.findall(r"^ *(?:Input )?(Error (?!200)\d+:.*?)(?::\n(.*))?$", report, re.MULTILINE)
            details = [each for each in found if each[0] != str(error)]
            raise RefusedError(*(details or [(str(error), "")])) from None

    @property
    def nodes(self) -> range:
        return range(1, self(en.getcount, en.NODECOUNT) + 1)

    @property
    def links(self) -> range:
        return range(1, self(en.getcount, en.LINKCOUNT) + 1)

    def is_junction(self, node: int) -> bool:
        return bool(self(en.getnodetype, node) == en.JUNCTION)

    def is_pump(self, link: int) -> bool:
        return bool(self(en.getlinktype, link) == en.PUMP)

    def node_name(self, node: int) -> str:
        name = self(en.getnodeid, node)
        return self._renamed.get(name) or self._decode(name.encode(errors="surrogateescape"))

    def plain_id(self, node: int) -> str:
        """An ID to pass to the toolkit, which takes none that is not UTF-8."""
        if not (name := self(en.getnodeid, node)).isascii():
            name = f"{HELPER}node{len(self._renamed)}"
            self._renamed[name] = self.node_name(node)
            self(en.setnodeid, node, name)
        return str(name)

    def link_name(self, link: int) -> str:
        return self._decode(self(en.getlinkid, link).encode(errors="surrogateescape"))

    def height(self, node: int, what: int = en.HEAD) -> float:
        return float(self(en.getnodevalue, node, what) * self.length_unit)

    def head_across(self, link: int) -> float:
        start, end = self(en.getlinknodes, link)
        return self.height(end) - self.height(start)

    def solve(self) -> bool:
        """Whether EPANET balanced the network, to the `accuracy`, which is at first the file's."""
        try:
            self(en.runH)
        except Exception:  # ill-conditioned equations
            return False
        return bool(self(en.getstatistic, en.RELATIVEERROR) <= self.accuracy)

    def reported(self) -> list[str]:
        """EPANET's warnings since the report was last cleared."""
        self(en.copyreport, "copy.rpt")
        return re.findall(
            r"WARNING: *(.*?)(?: at \d+:\d\d:\d\d hrs.*)?$", self._decode(Path("copy.rpt").read_bytes()), re.M
        )
