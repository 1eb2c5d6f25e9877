"""The encoder and the decoder of any block code."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden import LinearCode
from ..component import BlockComponent
from ..logic.lowering import lower
from ..logic.network import Network
from ..logic.pipeline import place_registers
from ..options import Prefer, Stages, Target, check_code, check_stages, check_switches, fan_in, prefers_speed
from ..wires import named, outside_reset
from .logic import decoder_logic, encoder_logic


class _Pipeline(BlockComponent):
    """A network between data ports, with `latency` registers and the flow control that they need.

    The first of the `ports` is the network's input. The others take its outputs, in order.
    """

    def __init__(
        self, logic: tuple[Network, list[int]], ports: dict[str, wiring.Member], stages: Stages, handshake: bool
    ) -> None:
        self._recipe = (logic, dict(ports), stages, handshake)
        self._network, self._outputs = logic
        self._data_ports = list(ports)
        self._handshake = handshake
        self.latency: int = max(1, self._network.depth(self._outputs)) if stages == "max" else int(stages)
        if self.latency or handshake:
            ports |= {"in_valid": In(1), "out_valid": Out(1)}
        if handshake:
            ports |= {"in_ready": Out(1), "out_ready": In(1)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        advance = self._add_flow_control(m)
        source, *results = (getattr(self, name) for name in self._data_ports)
        registers = place_registers(self._network, self._outputs, self.latency)
        outputs = lower(m, self._network, source, self._outputs, registers, enable=advance)
        start = 0
        for result in results:
            m.d.comb += result.eq(Cat(outputs[start : start + len(result)]))
            start += len(result)
        return m

    def _add_flow_control(self, m: Module) -> Value | None:
        """Drive `out_valid` and `in_ready`, where they exist. Return the registers' enable, if they can stall."""
        if not self.latency:
            if self._handshake:
                m.d.comb += self.in_ready.eq(self.out_ready)  # with no register, a reset has no word to drop
                m.d.comb += self.out_valid.eq(self.in_valid)
            return None

        advance = None
        if self._handshake:  # a stall stops every stage at once
            advance = named(m, "advance", self.out_ready | ~self.out_valid)
            m.d.comb += self.in_ready.eq(outside_reset(advance))
        valid = Signal(self.latency, name="valid")
        with m.If(1 if advance is None else advance):
            m.d.sync += valid.eq(Cat(self.in_valid, valid))
        m.d.comb += self.out_valid.eq(valid[-1])
        return advance


class Encoder(_Pipeline):
    """Turn `data` into `codeword`. Latency: `stages`; one word a cycle.

    Stages add `in_valid` and `out_valid`; `handshake` adds `in_ready` and `out_ready` as well.
    `stages="max"` registers every LUT level, and `latency` then says how many that is.
    `prefer="speed"` lets the logic spend area to be faster.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        stages: Stages = 0,
        handshake: bool = False,
        target: Target = "lut4",
        prefer: Prefer = "size",
    ) -> None:
        check_code(code, LinearCode, "an encoder")
        check_stages(stages)
        check_switches(handshake=handshake)
        ports = {"data": In(code.k), "codeword": Out(code.n)}
        logic = encoder_logic(code, fan_in(target), fast=prefers_speed(prefer))
        super().__init__(logic, ports, stages, handshake)


class Decoder(_Pipeline):
    """Repair what the code corrects and flag every other non-zero syndrome. Latency: `stages`; one word a cycle.

    The data of an uncorrectable word passes as it was received. The options are those of `Encoder`, and
    `repaired`, which adds the whole corrected codeword.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        stages: Stages = 0,
        handshake: bool = False,
        target: Target = "lut4",
        repaired: bool = False,
        prefer: Prefer = "size",
    ) -> None:
        check_code(code, LinearCode, "a decoder")
        check_stages(stages)
        check_switches(handshake=handshake, repaired=repaired)
        ports = {
            "codeword": In(code.n),
            "data": Out(code.k),
            "syndrome": Out(len(code.H)),
            "corrected": Out(1),
            "uncorrectable": Out(1),
        }
        if repaired:
            ports["repaired"] = Out(code.n)
        fast = prefers_speed(prefer)
        logic = decoder_logic(code, fan_in(target), repaired=repaired, registered=stages == "max", fast=fast)
        super().__init__(logic, ports, stages, handshake)


def duplicate(codec: Encoder | Decoder) -> BlockComponent:
    """Return another instance of an encoder or a decoder, without running the optimiser again."""
    logic, ports, stages, handshake = codec._recipe
    return _Pipeline(logic, dict(ports), stages, handshake)
