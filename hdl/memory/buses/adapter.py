# amaranth: UnusedElaboratable=no
"""What the standard buses share: one address space for the memory and its registers, and one access at a time.

The top bit of a word address selects the registers. An access to the memory becomes a request to the sequencer, and
ends with its response. Any other access is local: it is to a register, or it is a write that the memory cannot take.
A local access always ends two cycles after its start.
"""

import abc
from typing import ClassVar, NamedTuple

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...wires import named
from .. import ports
from ..features import Features
from ..register_map import AddressMap
from ..registers import Registers
from ..sequencer import Sequencer
from .bus import Bus

_REGISTER_BYTES = 4


class Access(NamedTuple):
    """An access from the bus. It is taken in the cycle of `start`, which comes only while `idle` is high.

    The other fields are stored in every cycle of `idle`, so it must be low from after `start` until the access is done.
    """

    idle: Value
    start: Value
    write: Value
    address: Value  # of a word
    data: Value
    byte_enables: Value


class Result(NamedTuple):
    """The end of an access. `failed` and `data` are valid in the one cycle of `done`."""

    done: Value
    failed: Value
    data: Value


class Adapter(wiring.Component, Bus):
    """A bus with the member `bus` on one side, and the memory's native port on the other.

    A subclass gives the bus's signature. Its `elaborate` has the bus's handshake, and calls `_serve` unless it
    overlaps its accesses.
    """

    PREFIX: ClassVar[str]  # of the bus's ports
    IS_PIPELINED = False
    ADDRESS_UNIT = "byte offsets from the start of the memory"

    def __init__(self, features: Features) -> None:
        self._features = features
        address_map = AddressMap(features)
        self.register_base = address_map.base
        self.address_width = address_map.base.bit_length() - 1
        self.stride = address_map.bus_width // 8
        self._lane_width = exact_log2(self.stride)  # the low bits of a byte address, which choose a byte lane
        request = ports.request(features, self.address_width)
        members = {
            "bus": In(self._bus_signature(self.address_width + 1, address_map.bus_width)),
            "req": Out(wiring.Signature(request.members)),
            "rsp": Out(ports.response(features)),
            "reg": Out(ports.register_access(address_map.index_width)),
        }
        if self.SPECULATES:
            members["speculation"] = Out(ports.speculation())
        wiring.Component.__init__(self, members)

    @abc.abstractmethod
    def _bus_signature(self, address_width: int, data_width: int) -> wiring.Signature:
        """Return the bus as its manager sees it. `address_width` is that of a word address."""

    def members(self, sequencer: Sequencer, registers: Registers) -> dict[str, wiring.Member]:
        return {self.PREFIX: self.signature.members["bus"]}

    def attach(self, m: Module, memory: wiring.Component, sequencer: Sequencer, registers: Registers) -> None:
        m.submodules.bus = self
        wiring.connect(m, wiring.flipped(getattr(memory, self.PREFIX)), self.bus)
        wiring.connect(m, self.req, sequencer.req)
        wiring.connect(m, self.rsp, sequencer.rsp)
        wiring.connect(m, self.reg, registers.reg)

    def _serve(self, m: Module, access: Access) -> Result:
        """Route an access to the memory or to a register, and return its result."""
        req, rsp, reg = self.req, self.rsp, self.reg
        is_register = access.address[-1]
        partial_write, empty_write = self._incomplete_writes(m, access)

        to_register = Signal()
        refused = Signal()
        ignored = Signal()
        with m.If(access.idle):
            m.d.sync += [
                req.write.eq(access.write),
                req.addr.eq(access.address),
                req.data.eq(access.data),
                reg.wdata.eq(access.data),
                to_register.eq(is_register),
                refused.eq(partial_write | self._out_of_range(access, checks_memory=empty_write)),
                ignored.eq(empty_write),
            ]
            if self._features.byte_writes:
                m.d.sync += req.mask.eq(access.byte_enables)

        is_local = named(m, "is_local", is_register | partial_write | empty_write)
        local = Signal()
        local_done = Signal()
        m.d.sync += req.valid.eq((access.start & ~is_local) | (req.valid & ~req.ready))
        m.d.sync += local.eq(access.start & is_local)
        m.d.sync += local_done.eq(local)
        m.d.comb += reg.addr.eq(req.addr)
        m.d.comb += reg.write.eq(local & to_register & req.write & ~refused & ~ignored)

        local_error = refused | (to_register & reg.error)
        failed = named(m, "failed", Mux(local_done, local_error, rsp.error))
        done = named(m, "done", local_done | rsp.valid)
        return Result(done, failed, Mux(to_register, reg.rdata, rsp.data))

    def _incomplete_writes(self, m: Module, access: Access) -> tuple[Value, Value]:
        """Return whether a write that must be whole has only some of its bytes, and whether it has none.

        A register takes all of its bytes or none, and so does a memory word without byte writes.
        """
        is_register = access.address[-1]
        register_bytes = access.byte_enables[:_REGISTER_BYTES]
        word_bytes = access.byte_enables[: self._features.lanes]
        all_bytes = Mux(is_register, register_bytes.all(), word_bytes.all())
        any_byte = named(m, "any_byte", Mux(is_register, register_bytes.any(), word_bytes.any()))
        must_be_whole = access.write & is_register if self._features.byte_writes else access.write
        partial_write = named(m, "partial_write", must_be_whole & any_byte & ~all_bytes)
        empty_write = named(m, "empty_write", must_be_whole & ~any_byte)
        return partial_write, empty_write

    def _out_of_range(self, access: Access, *, checks_memory: Value) -> Value:
        """Return whether an access is to no register, or with `checks_memory` to no word.

        The sequencer checks the address of any access that reaches it.
        """
        word_address = access.address[:-1]
        above_registers = word_address[len(self.reg.addr) :]
        past_registers = above_registers.any() if len(above_registers) else 0
        has_gap = self._features.depth < 1 << len(word_address)
        past_memory = checks_memory & (word_address >= self._features.depth) if has_gap else 0
        return Mux(access.address[-1], past_registers, past_memory)
