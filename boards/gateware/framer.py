"""The board's end of the link. It turns frames into commands, and the commands' results into frames."""

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl import CrcEngine
from ..protocol import CRC, CRC_BYTES, ESCAPE, ESCAPED_BIT, FLAG, REQUEST_HEADER, Operation, Outcome


def command(size: int) -> wiring.Signature:
    """Return the signature of a command whose word has `size` bytes.

    `start` lasts one cycle. The request holds still until `done`, and the result until the next `start`.
    """
    request = {"start": Out(1), "operation": Out(3), "address": Out(16), "word": Out(8 * size)}
    return wiring.Signature({**request, "done": In(1), "outcome": In(3), "result": In(8 * size)})


class Framer(wiring.Component):
    """Receives a request, has it run, and sends the reply.

    A request that repeats the last sequence number is not run again: its reply is sent once more. One CRC engine and
    one byte counter serve both directions, so bytes that come during a command or a reply are dropped. Bytes must come
    at least two cycles apart.
    """

    def __init__(self, size: int) -> None:
        received, to_send = stream.Signature(8, always_ready=True), stream.Signature(8)
        super().__init__({"received": In(received), "to_send": Out(to_send), "command": Out(command(size))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CrcEngine(CRC)
        out = self.to_send

        sequence = Signal(8)
        answered = Signal(8)  # the sequence number of the last good request
        escaping = Signal()  # the last byte, received or sent, was an escape
        spare = Signal(5)  # the rest of the operation's byte

        # Each received byte is written straight to its place in `request`.
        request = Cat(sequence, self.command.operation, spare, self.command.address, self.command.word)
        request_bytes = len(request) // 8 + CRC_BYTES
        count = Signal(range(request_bytes + 2))  # it stops at one too many, so a long frame never counts as complete

        payload = Cat(answered, self.command.outcome, Const(Outcome.REPLY >> 3, 5), self.command.result)
        reply = Cat(payload, crc.crc)
        outgoing = Signal(8)
        needs_escape = (outgoing == FLAG) | (outgoing == ESCAPE)

        with m.FSM():
            # Collect bytes up to a flag, and then check the frame's length and its CRC.
            with m.State("RECEIVE"), m.If(self.received.valid):
                byte = self.received.payload
                m.d.sync += escaping.eq(byte == ESCAPE)
                m.d.comb += crc.data.eq(byte ^ Mux(escaping, ESCAPED_BIT, 0))
                with m.If(byte == FLAG):
                    # INFO may come with no word, since the host does not know the word's length yet.
                    is_info = self.command.operation == Operation.INFO
                    complete = (count == request_bytes) | is_info & (count == REQUEST_HEADER + CRC_BYTES)
                    m.d.comb += crc.start.eq(1)
                    m.d.sync += count.eq(0)
                    with m.If(complete & crc.match & ~escaping):
                        m.d.sync += answered.eq(sequence)
                        with m.If(is_info | (sequence != answered)):
                            m.next = "START"
                        with m.Else():
                            m.next = "OPEN"
                with m.Elif(byte != ESCAPE):
                    m.d.comb += crc.valid.eq(1)
                    with m.If(count != request_bytes + 1):
                        m.d.sync += count.eq(count + 1)
                    for index in range(len(request) // 8):
                        with m.If(count == index):
                            m.d.sync += request[8 * index : 8 * index + 8].eq(crc.data)

            # Run the command, and wait for its result.
            with m.State("START"):
                m.d.comb += self.command.start.eq(1)
                m.next = "RUN"
            with m.State("RUN"), m.If(self.command.done):
                m.next = "OPEN"

            # Send the opening flag.
            with m.State("OPEN"):
                m.d.comb += [out.valid.eq(1), out.payload.eq(FLAG)]
                with m.If(out.ready):
                    m.next = "FETCH"

            # Take the next byte of the reply, or go on to the closing flag.
            with m.State("FETCH"):
                m.d.sync += outgoing.eq(Array(reply[at : at + 8] for at in range(0, len(reply), 8))[count])
                m.next = "SEND"
                with m.If(count == len(reply) // 8):
                    m.next = "CLOSE"

            # Send that byte, after an escape if it needs one.
            with m.State("SEND"):
                sends_escape = needs_escape & ~escaping
                m.d.comb += out.valid.eq(1)
                m.d.comb += out.payload.eq(Mux(sends_escape, ESCAPE, outgoing ^ Mux(escaping, ESCAPED_BIT, 0)))
                m.d.comb += crc.data.eq(outgoing)
                with m.If(out.ready):
                    m.d.sync += escaping.eq(sends_escape)
                    with m.If(~sends_escape):
                        m.d.comb += crc.valid.eq(count < len(payload) // 8)
                        m.d.sync += count.eq(count + 1)
                        m.next = "FETCH"

            # Send the closing flag.
            with m.State("CLOSE"):
                m.d.comb += [out.valid.eq(1), out.payload.eq(FLAG), crc.start.eq(1)]
                m.d.sync += count.eq(0)
                with m.If(out.ready):
                    m.next = "RECEIVE"
        return m
