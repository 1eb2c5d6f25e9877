# amaranth: UnusedElaboratable=no
"""A register that stores codewords, and rewrites itself with the corrected ones in every cycle.

    d --> encoder --+--> flip-flops --> decoder --> q, corrected, uncorrectable
                    |                      |
                    +------ repaired <-----+

Synthesis merges flip-flops that have the same input, and the three copies of a tripled bit do. Three things stop that,
since no one of them works in every flow:

- The next value passes through a module that synthesis must keep, so it cannot see that two inputs are equal.
- The flip-flops carry each vendor's attribute for a register that must stay.
- Each flip-flop's next value is written as its own value, flipped if it is wrong. Amaranth's `convert` can give neither
  a kept module nor an attribute that Yosys obeys. Yosys merges flip-flops before it simplifies that logic, not after.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import InputError, LinearCode, gf2
from ...golden.errors import check_range
from ..codec.blocks import Decoder, Encoder, duplicate
from ..component import BlockComponent
from ..memory.contents import encoded
from ..options import Target, check_code, checked_lanes, fan_in
from ..text.fences import Fence
from ..text.vendors import KEEP_REGISTER
from ..wires import named


class _Wires(wiring.Component):
    def __init__(self, width: int) -> None:
        super().__init__({"next_value": In(width), "kept_value": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.kept_value.eq(self.next_value)
        return m


class EccRegister(BlockComponent):
    """Holds a word of `lanes` codewords, and repairs it in every cycle. `q` shows `d` one cycle after `en`.

    With `repetition:3` each lane is one bit, stored three times. An uncorrectable lane stays as it is, and flagged,
    until the next write or reset.
    """

    latency = 1

    def __init__(self, code: LinearCode, *, lanes: int = 1, reset_value: int = 0, target: Target = "lut4") -> None:
        check_code(code, LinearCode, "a register")
        if not code.promise.corrected:
            raise InputError(f"{code.name} corrects nothing; a register needs a code such as repetition:3 or secded:8")
        self._code = code
        self._lanes = checked_lanes(code, lanes)
        width = self._lanes * code.k
        self._reset_value = check_range("the reset value", reset_value, 0, (1 << width) - 1)
        # The repair of so short a codeword is one LUT for each bit. Synthesis finds that if no levels are kept.
        if code.n <= fan_in(target):
            target = "generic"
        self._encoder = Encoder(code, target=target)
        self._decoder = Decoder(code, target=target, repaired=True)
        self.facts = {"Word": f"{self._lanes} x {code.k} bits; lane 0 is lowest"}
        super().__init__({"en": In(1), "d": In(width), "q": Out(width), "corrected": Out(1), "uncorrectable": Out(1)})

    def _reset_codewords(self) -> int:
        data = gf2.from_int(self._reset_value, len(self.d)).reshape(self._lanes, self._code.k)
        return gf2.to_int(encoded(self._code, data).ravel())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        attributes = {**KEEP_REGISTER, "reachable": 1}
        stored = Signal(self._lanes * code.n, init=self._reset_codewords(), attrs=attributes)

        encoders = [duplicate(self._encoder) for _ in range(self._lanes)]
        decoders = [duplicate(self._decoder) for _ in range(self._lanes)]
        for lane, (encoder, decoder) in enumerate(zip(encoders, decoders, strict=True)):
            m.submodules[f"encoder{lane}"] = encoder
            m.submodules[f"decoder{lane}"] = decoder
            m.d.comb += encoder.data.eq(self.d.word_select(lane, code.k))
            m.d.comb += decoder.codeword.eq(stored.word_select(lane, code.n))
        m.d.comb += [
            self.q.eq(Cat(decoder.data for decoder in decoders)),
            self.corrected.eq(Cat(decoder.corrected for decoder in decoders).any()),
            self.uncorrectable.eq(Cat(decoder.uncorrectable for decoder in decoders).any()),
        ]

        written = named(m, "written", Cat(encoder.codeword for encoder in encoders))
        wrong_bits = named(m, "wrong_bits", stored ^ Cat(decoder.repaired for decoder in decoders))
        apart = _Wires(len(stored))
        m.submodules.apart = Fence(apart)
        m.d.comb += apart.next_value.eq(Mux(self.en, written, stored ^ wrong_bits))
        m.d.sync += stored.eq(apart.kept_value)
        return m
