"""The board's end of the link: frames in, one command at a time out, and replies framed again."""

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...hdl import CrcEngine
from ..protocol import CRC, CRC_BYTES, ESCAPE, ESCAPED_BIT, FLAG, REQUEST_HEADER, Operation, Outcome


def command(size: int) -> wiring.Signature:
    """`start` lasts one cycle; the request holds still until `done`, and the result until the next `start`."""
    asked = {"start": Out(1), "operation": Out(3), "address": Out(16), "word": Out(8 * size)}
    return wiring.Signature({**asked, "done": In(1), "outcome": In(3), "result": In(8 * size)})


class Framer(wiring.Component):
    """A request that repeats the last sequence number is not run again: its reply is sent once more.

    Bytes must come at least two cycles apart, and those that come during a command or a reply are dropped.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        received, to_send = stream.Signature(8, always_ready=True), stream.Signature(8)
        super().__init__({"received": In(received), "to_send": Out(to_send), "command": Out(command(size))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CrcEngine(CRC)
        asked, out = self.command, self.to_send
        sequence = Signal(8)
        answered = Signal(8)
        escaping = Signal()
        request = Cat(sequence, asked.operation, Signal(5, name="spare"), asked.address, asked.word)
        whole = len(request) // 8 + CRC_BYTES
        count = Signal(range(whole + 2))

        payload = Cat(answered, asked.outcome, Const(Outcome.REPLY >> 3, 5), asked.result)
        reply = Cat(payload, crc.crc)
        outgoing = Signal(8)
        special = (outgoing == FLAG) | (outgoing == ESCAPE)

        with m.FSM():
            with m.State("RECEIVE"), m.If(self.received.valid):
                byte = self.received.payload
                m.d.sync += escaping.eq(byte == ESCAPE)
                m.d.comb += crc.data.eq(byte ^ Mux(escaping, ESCAPED_BIT, 0))
                with m.If(byte == FLAG):
                    is_info = asked.operation == Operation.INFO
                    complete = (count == whole) | is_info & (count == REQUEST_HEADER + CRC_BYTES)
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
                    with m.If(count != whole + 1):
                        m.d.sync += count.eq(count + 1)
                    for index in range(len(request) // 8):
                        with m.If(count == index):
                            m.d.sync += request[8 * index : 8 * index + 8].eq(crc.data)
            with m.State("START"):
                m.d.comb += asked.start.eq(1)
                m.next = "RUN"
            with m.State("RUN"), m.If(asked.done):
                m.next = "OPEN"
            with m.State("OPEN"):
                m.d.comb += [out.valid.eq(1), out.payload.eq(FLAG)]
                with m.If(out.ready):
                    m.next = "FETCH"
            with m.State("FETCH"):
                m.d.sync += outgoing.eq(Array(reply[at : at + 8] for at in range(0, len(reply), 8))[count])
                m.next = "SEND"
                with m.If(count == len(reply) // 8):
                    m.next = "CLOSE"
            with m.State("SEND"):
                first = special & ~escaping
                m.d.comb += out.valid.eq(1)
                m.d.comb += out.payload.eq(Mux(first, ESCAPE, outgoing ^ Mux(escaping, ESCAPED_BIT, 0)))
                m.d.comb += crc.data.eq(outgoing)
                with m.If(out.ready):
                    m.d.sync += escaping.eq(first)
                    with m.If(~first):
                        m.d.comb += crc.valid.eq(count < len(payload) // 8)
                        m.d.sync += count.eq(count + 1)
                        m.next = "FETCH"
            with m.State("CLOSE"):
                m.d.comb += [out.valid.eq(1), out.payload.eq(FLAG), crc.start.eq(1)]
                m.d.sync += count.eq(0)
                with m.If(out.ready):
                    m.next = "RECEIVE"
        return m
