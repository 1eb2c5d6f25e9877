"""One step of a CRC as plain logic, for a design that keeps the state itself or has the whole message at once."""

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out

from ...golden import Crc
from ..component import BlockComponent
from ..logic.linear import multiply
from ..logic.lowering import lower
from ..logic.masking import multiply_masked
from ..logic.network import Network
from ..options import Prefer, Target, check_switches, fan_in, prefers_speed
from .algebra import apply, rows_of
from .layout import ByteOrder, Layout
from .logic import Logic


def _step_logic(layout: Layout, lut: int, *, whole: bool, fast: bool) -> Logic:
    """Return the logic from the state, if any, and `data_bits` to the CRC. Both have the final XOR applied."""
    columns = layout.data_matrix if whole else layout.step_matrix + layout.data_matrix
    rows = rows_of(columns, layout.crc.width)
    constant_remainder = layout.crc.init if whole else layout.inversion
    invert = apply(layout.step_matrix, constant_remainder) ^ layout.inversion

    network = Network(len(columns), lut, fast=fast)
    with network.making("divide"):
        if network.fast:
            # These are the fast engine's trees, with no `start` to mask anything.
            return Logic(network, multiply_masked(network, rows, invert, mask=0, maskable=0))
        return Logic(network, multiply(network, rows, network.inputs, invert))


class CrcStep(BlockComponent):
    """Give the `crc` of a message, from `state`, which is the `crc` of the message so far, and its next word of `data`.

    For the first word, `state` must be `first_state`. With `whole`, `data` is the whole message, and there is no
    `state`. There is no clock. `prefer="speed"` lets the logic spend area to be faster.
    """

    def __init__(
        self,
        code: Crc,
        *,
        data_width: int = 8,
        whole: bool = False,
        byte_order: ByteOrder = "little",
        target: Target = "lut4",
        prefer: Prefer = "size",
    ) -> None:
        self._layout = layout = Layout(code, data_width, False, byte_order)
        check_switches(whole=whole)
        self._whole = bool(whole)
        self._logic = _step_logic(layout, fan_in(target), whole=self._whole, fast=prefers_speed(prefer))
        self.latency: int = 0
        self.first_state: int = layout.output_for(code.init)

        ports = {"data": In(layout.data_width), "crc": Out(code.width)}
        if whole:
            self.facts = {"State": f"none; each word is a message, whose CRC so far is {self.first_state:#x}"}
        else:
            ports = {"state": In(code.width), **ports}
            self.facts = {"State": f"the crc of the message so far, which is {self.first_state:#x} at its first word"}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, logic = self._layout, self._logic
        state = [] if self._whole else layout.reflected(list(self.state))
        data = [self.data[bit] for bit in layout.data_bits]
        coefficients = lower(m, logic.network, Cat(*state, *data), logic.outputs)
        m.d.comb += self.crc.eq(Cat(layout.reflected(coefficients)))
        return m
