# amaranth: UnusedElaboratable=no
"""The code for each width of lane, and the netlists of its encoder and its decoder."""

import re
from collections.abc import Collection

from amaranth.lib import wiring

from ... import golden
from ...golden import InputError, LinearCode
from ...golden.errors import quoted, suggestion
from ..codec.blocks import Decoder, Encoder
from ..codec.logic import check_decodable
from ..options import Target
from ..text.elaboration import netlist_of
from ..text.netlist import Netlist

FAMILIES = ("secded", "hamming", "bch", "daec", "chipkill", "litex")
WIDEST_LANE = 512
_USUAL_WIDTH = 8
_LONGEST_FREE_CODE = 8
FLAGS = ("corrected", "uncorrectable")


def _target(code: LinearCode) -> Target:
    """The logic of a short code is left free to merge with that round it. A long one keeps its levels of LUTs."""
    return "generic" if code.n <= _LONGEST_FREE_CODE else "lut4"


class Codecs:
    """The codes of one `family`, such as `secded` or `bch,extended`. Its decoders have `flags`, or only data."""

    def __init__(self, family: str, *, flags: bool) -> None:
        self._family, _, self._options = str(family).strip().lower().replace(":", ",", 1).partition(",")
        if self._family not in FAMILIES:
            hint = suggestion(self._family, FAMILIES) or f" Choose from {', '.join(FAMILIES)}."
            raise InputError(f"{quoted(family)} is not a family of codes for a memory.{hint}")
        if re.match("[0-9]", self._options):
            raise InputError(f"give the family alone, as in {self._family}; each lane gets the code of its own width")
        self.has_flags = flags
        self._codes: dict[int, LinearCode] = {}
        self._netlists: dict[str, Netlist] = {}
        self.code(_USUAL_WIDTH)  # a wrong option is refused before the work

    def code(self, width: int) -> LinearCode:
        if width not in self._codes:
            code = golden.code(",".join(filter(None, [f"{self._family}:{width}", self._options])))
            assert isinstance(code, LinearCode)
            if not code.promise.corrected:
                raise InputError(f"{code.name} corrects nothing, so it cannot protect a memory")
            if code.offset.any():
                raise InputError(f"zeros are no codeword of {code.name}, so a RAM would start with errors")
            check_decodable(code)
            self._codes[width] = code
        return self._codes[width]

    def encoder(self, code: LinearCode) -> Netlist:
        name = f"{self._family}_{code.k}_encoder"
        if name not in self._netlists:
            self._add(name, Encoder(code, target=_target(code)), ["codeword"])
        return self._netlists[name]

    def decoder(self, code: LinearCode, *, repairs: bool) -> Netlist:
        """One that `repairs` gives the corrected codeword too."""
        name = f"{self._family}_{code.k}_{'repairing_' * repairs}decoder"
        if name not in self._netlists:
            outputs = ["data", *FLAGS * self.has_flags, *["repaired"] * repairs]
            self._add(name, Decoder(code, target=_target(code), repaired=repairs), outputs)
        return self._netlists[name]

    def _add(self, name: str, component: wiring.Component, outputs: Collection[str]) -> None:
        self._netlists[name] = as_submodule(netlist_of(component, clocked=False), name, outputs)


def as_submodule(netlist: Netlist, name: str, outputs: Collection[str]) -> Netlist:
    """Make one of our components a module that synthesis may flatten, with only some of its outputs."""
    netlist.name = name
    netlist.is_kept = False
    netlist.outputs = {port: nets for port, nets in netlist.outputs.items() if port in outputs}
    netlist.order = [port for port in netlist.order if port in netlist.inputs or port in outputs]
    return netlist
