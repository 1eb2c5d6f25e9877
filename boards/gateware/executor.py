"""Runs each command on the encoder, the decoder or the ECC RAM."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In

from ...golden import LinearCode
from ...hdl import Decoder, EccRam, Encoder
from ..protocol import Identity, Operation, Outcome, word_bytes
from .framer import command

SCRUB_INTERVAL = 1024
_SMALL_BITS = 16  # so short a code is for a chip with little room: it gets no pipeline, and short counters
_SETTLED = 3  # cycles after which the codec, a register and the identity have all answered


class Executor(wiring.Component):
    """Runs one command at a time, and holds its result until the next.

    The command's word and address go to every unit at once, and the operation only chooses whose result is kept. A RAM
    access is done when the RAM responds. Any other command is done after a fixed number of cycles.
    """

    def __init__(self, code: LinearCode, identity: Identity) -> None:
        self._code = code
        self._identity = identity
        super().__init__({"command": In(command(word_bytes(code))), "self_test_passed": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        request = self.command
        m.submodules.encoder = encoder = Encoder(code)
        is_small = code.n <= _SMALL_BITS
        stages, counter_width = (0, 8) if is_small else (1, 16)
        m.submodules.decoder = decoder = Decoder(code, stages=stages)
        m.submodules.ram = ram = EccRam(
            code,
            depth=self._identity.depth,
            byte_writes=False,
            scrub_interval=SCRUB_INTERVAL,
            stages=stages,
            counter_width=counter_width,
        )
        text = self._identity.to_bytes()
        m.submodules.identity = identity = memory.Memory(shape=8, depth=256, init=text, attrs={"ram_style": "block"})
        letter = identity.read_port()

        def is_any(*operations: Operation) -> Value:
            return Cat(request.operation == operation for operation in operations).any()

        def address_fits(port: Signal) -> Value:
            """Return whether the command's address fits in this address port."""
            return ~request.address[len(port) :].any()

        for_ram = is_any(Operation.READ, Operation.WRITE) & address_fits(ram.req.addr)
        timer = Signal(_SETTLED)  # a shift register that delays `start`, for every command but a RAM access
        m.d.sync += timer.eq(Cat(request.start & ~for_ram, timer))
        m.d.sync += ram.req.valid.eq(request.start & for_ram | ram.req.valid & ~ram.req.ready)
        m.d.sync += ram.reg.write.eq(request.start & is_any(Operation.WRITE_REGISTER) & address_fits(ram.reg.addr))

        m.d.comb += letter.addr.eq(request.address)
        m.d.comb += encoder.data.eq(request.word)
        m.d.comb += decoder.codeword.eq(request.word)
        m.d.comb += [
            ram.req.write.eq(is_any(Operation.WRITE)),
            ram.req.addr.eq(request.address),
            ram.req.data.eq(request.word),
        ]
        m.d.comb += [ram.reg.addr.eq(request.address), ram.reg.wdata.eq(request.word)]
        m.d.comb += request.done.eq(timer[-1] | ram.rsp.valid)

        # The result and the outcome bits of each operation.
        ram_outcome = Cat(ram.rsp.corrected, ram.rsp.uncorrectable, ram.rsp.error)
        register_outcome = Cat(0, 0, ram.reg.error | ~address_fits(ram.reg.addr))
        results = {
            Operation.INFO: (letter.data, 0),
            Operation.SELF_TEST: (self.self_test_passed, 0),
            Operation.ENCODE: (encoder.codeword, 0),
            Operation.DECODE: (Cat(decoder.data, decoder.syndrome), Cat(decoder.corrected, decoder.uncorrectable)),
            Operation.READ: (ram.rsp.data, ram_outcome),
            Operation.WRITE: (0, ram_outcome),
            Operation.READ_REGISTER: (ram.reg.rdata, register_outcome),
            Operation.WRITE_REGISTER: (0, register_outcome),
        }
        held = Signal(len(request.result), reset_less=True)
        m.d.comb += request.result.eq(held)
        with m.If(request.done):
            for operation, (result, outcome) in results.items():
                with m.If(request.operation == operation):
                    m.d.sync += [held.eq(result), request.outcome.eq(outcome)]
            # An address that is too wide never reaches the RAM, so the timer ends that command.
            with m.If(is_any(Operation.READ, Operation.WRITE) & ~ram.rsp.valid):
                m.d.sync += request.outcome.eq(int(Outcome.ERROR))
        return m
