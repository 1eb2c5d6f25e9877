"""Runs each command on the encoder, the decoder or the ECC RAM."""

from amaranth import Cat, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from ...golden import LinearCode
from ...hdl import Decoder, EccRam, Encoder
from ..protocol import Identity, Operation, word_bytes
from .framer import command

SCRUB_INTERVAL = 1024
_SMALL_BITS = 16  # so short a code is for a chip with little room: it gets no pipeline, and short counters
_SETTLED = 3  # cycles after which the codec, a register and the identity have all answered


class Executor(wiring.Component):
    def __init__(self, code: LinearCode, identity: Identity) -> None:
        self._code, self._identity = code, identity
        super().__init__({"command": In(command(word_bytes(code))), "self_test_passed": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, asked, depth, text = self._code, self.command, self._identity.depth, self._identity.to_bytes()
        m.submodules.encoder = encoder = Encoder(code)
        is_small = code.n <= _SMALL_BITS
        stages, counter_width = (0, 8) if is_small else (1, 16)
        m.submodules.decoder = decoder = Decoder(code, stages=stages)
        m.submodules.ram = ram = EccRam(
            code,
            depth=depth,
            byte_writes=False,
            scrub_interval=SCRUB_INTERVAL,
            stages=stages,
            counter_width=counter_width,
        )
        m.submodules.identity = identity = memory.Memory(shape=8, depth=256, init=text, attrs={"ram_style": "block"})
        letter = identity.read_port()

        def is_any(*operations: Operation) -> Cat:
            return Cat(asked.operation == operation for operation in operations).any()

        def within(port: Signal) -> Cat:
            return ~asked.address[len(port) :].any()

        for_ram = is_any(Operation.READ, Operation.WRITE) & within(ram.req.addr)
        timer = Signal(_SETTLED)
        m.d.sync += [
            timer.eq(Cat(asked.start & ~for_ram, timer)),
            ram.req.valid.eq(asked.start & for_ram | ram.req.valid & ~ram.req.ready),
            ram.reg.write.eq(asked.start & is_any(Operation.WRITE_REGISTER) & within(ram.reg.addr)),
        ]
        m.d.comb += [
            letter.addr.eq(asked.address),
            encoder.data.eq(asked.word),
            decoder.codeword.eq(asked.word),
            ram.req.write.eq(is_any(Operation.WRITE)),
            ram.req.addr.eq(asked.address),
            ram.req.data.eq(asked.word),
            ram.reg.addr.eq(asked.address),
            ram.reg.wdata.eq(asked.word),
            asked.done.eq(timer[-1] | ram.rsp.valid),
        ]
        ram_outcome = Cat(ram.rsp.corrected, ram.rsp.uncorrectable, ram.rsp.error)
        register_outcome = Cat(0, 0, ram.reg.error | ~within(ram.reg.addr))
        answers = {
            Operation.INFO: (letter.data, 0),
            Operation.SELF_TEST: (self.self_test_passed, 0),
            Operation.ENCODE: (encoder.codeword, 0),
            Operation.DECODE: (Cat(decoder.data, decoder.syndrome), Cat(decoder.corrected, decoder.uncorrectable)),
            Operation.READ: (ram.rsp.data, ram_outcome),
            Operation.WRITE: (0, ram_outcome),
            Operation.READ_REGISTER: (ram.reg.rdata, register_outcome),
            Operation.WRITE_REGISTER: (0, register_outcome),
        }
        held = Signal(len(asked.result), reset_less=True)
        m.d.comb += asked.result.eq(held)
        with m.If(asked.done):
            for operation, (result, outcome) in answers.items():
                with m.If(asked.operation == operation):
                    m.d.sync += [held.eq(result), asked.outcome.eq(outcome)]
            with m.If(is_any(Operation.READ, Operation.WRITE) & ~ram.rsp.valid):
                m.d.sync += asked.outcome.eq(0b100)
        return m
