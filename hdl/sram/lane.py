# amaranth: UnusedElaboratable=no
"""One lane of a RAM: an array of codewords, with an encoder at each port that writes and a decoder at each that reads.

    data --> encoder --> array --> decoder --> data, corrected, uncorrectable

Each lane is an array of its own, with one write enable. Every vendor's tool infers block RAM from that, whatever the
width of a codeword. Their templates for byte enables take only 8 or 9 bits to a byte.

A read during a write is described exactly, and synthesis adds a bypass on a chip that needs one. The bypass then
carries whole codewords, so the decoder never sees a mixture of two. The one exception is between two ports that both
write, which `_without_collisions` settles.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from amaranth import DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort

from ...golden import LinearCode, gf2
from ..codec.blocks import Decoder, Encoder, duplicate
from ..component import BlockComponent
from ..memory.folding import AddressFold
from ..options import Stages, Target
from ..text.elaboration import TextOutput
from ..text.vendors import ANY_READ_DURING_WRITE
from ..wires import named, ram_cells

ReadDuringWrite = Literal["old", "new"]


class Repair(NamedTuple):
    """While `active` is high, a port writes this `codeword` in place of its data."""

    active: Value
    codeword: Value


class Write(NamedTuple):
    """What a port writes to a lane."""

    enable: Value
    data: Value
    inject: Value | None = None  # the bits of the data's codeword to flip
    repair: Repair | None = None


class Access(NamedTuple):
    """What a port does to a lane in a cycle. A port that can read and write must read whenever it writes."""

    port: str
    domain: str
    address: Value
    read: Value | None = None  # the enable, if the port can read
    write: Write | None = None


class LaneBuilder:
    """Adds lanes to a design. The encoder and the decoder are optimised once, for all of them.

    With a `read_during_write` of None, a read of the word that is being written is undefined.
    """

    def __init__(
        self,
        code: LinearCode,
        *,
        depth: int,
        stages: Stages,
        target: Target,
        read_during_write: ReadDuringWrite | None,
        fold_address: bool = False,
        repaired: bool = False,
    ) -> None:
        self._decoder = Decoder(code, stages=stages, target=target, repaired=repaired)
        self._encoder = Encoder(code, target=target)
        self._code = code
        self._depth = max(2, depth)  # one word would have an address of no bits
        self._read_during_write = read_during_write
        self._fold = AddressFold(code, depth, fold_address)
        self.latency = 1 + self._decoder.latency

    def add(
        self, m: Module, platform: object, accesses: Sequence[Access], image: Sequence[int], prefix: str = ""
    ) -> dict[str, BlockComponent]:
        """Add a lane that starts with the codewords of `image`. Return the decoder of each port that reads.

        The names of the lane's parts and signals begin with `prefix`.
        """
        code = self._code
        cells = ram_cells(code.n, self._depth, blank=gf2.to_int(code.offset), image=image)
        m.submodules[f"{prefix}cells"] = cells
        if self._read_during_write is None:
            cells.attrs.update(ANY_READ_DURING_WRITE)
        writers = [access for access in accesses if access.write]
        if len(writers) > 1:
            cells.attrs["dual_port"] = 1

        collisions: dict[str, Value] = {}
        if len(writers) > 1 and writers[0].domain == writers[1].domain:
            accesses, collisions = _without_collisions(m, writers[0], writers[1], prefix)
            writers = list(accesses)
        readers = [access for access in accesses if access.read is not None]

        def prefix_of(access: Access, among: Sequence[Access]) -> str:
            return f"{prefix}{access.port}_" if len(among) > 1 else prefix

        write_ports = {each.port: self._add_writer(m, cells, each, prefix_of(each, writers)) for each in writers}
        add_reader = self._add_reader
        if collisions and not isinstance(platform, TextOutput):
            add_reader = self._add_reader_to_infer
        words = {each.port: add_reader(m, cells, each, write_ports, prefix_of(each, readers)) for each in readers}
        if collisions:
            words = _borrowed(m, words, collisions, writers[0].domain, prefix)
        return {each.port: self._add_decoder(m, each, words[each.port], prefix_of(each, readers)) for each in readers}

    def _add_writer(self, m: Module, cells: Memory, access: Access, prefix: str) -> WritePort:
        """Add an encoder, and the array's write port behind it."""
        write = access.write
        assert write
        encoder = duplicate(self._encoder)
        m.submodules[f"{prefix}encoder"] = encoder
        m.d.comb += encoder.data.eq(write.data)
        codeword = encoder.codeword
        if write.inject is not None:
            codeword = codeword ^ write.inject
        if write.repair:
            codeword = Mux(write.repair.active, write.repair.codeword, codeword)
        address_checks = named(m, f"{prefix}write_checks", self._fold.checks(access.address))

        writer = cells.write_port(domain=access.domain)
        _name_signals(writer, f"{prefix}writer")
        m.d.comb += [
            writer.en.eq(write.enable),
            writer.addr.eq(access.address),
            writer.data.eq(self._fold.applied(codeword, address_checks)),
        ]
        return writer

    def _add_reader(
        self, m: Module, cells: Memory, access: Access, write_ports: dict[str, WritePort], prefix: str
    ) -> Value:
        """Add a read port to the array, and return the word that it has read."""
        # A port that writes meets only its own write. Any other meets that of the one port that writes.
        met = [write_ports[access.port]] if access.write else list(write_ports.values())
        reader = cells.read_port(domain=access.domain, transparent_for=met if self._read_during_write == "new" else [])
        _name_signals(reader, f"{prefix}reader")
        m.d.comb += reader.en.eq(access.read)
        m.d.comb += reader.addr.eq(access.address)
        return reader.data

    def _add_reader_to_infer(
        self, m: Module, cells: Memory, access: Access, write_ports: dict[str, WritePort], prefix: str
    ) -> Value:
        """Do what `_add_reader` does for a full port, with an asynchronous read and a register after it.

        Yosys makes a synchronous port of those, and only then does it find that the two ports never collide. Given
        Amaranth's synchronous ports, it would build the whole memory from flip-flops on an ECP5.
        """
        reader = cells.read_port(domain="comb")
        m.d.comb += reader.addr.eq(access.address)
        word = Signal.like(reader.data, name=f"{prefix}reader_data", reset_less=True)
        writer = write_ports[access.port]
        sees_new_data = writer.en if self._read_during_write == "new" else 0
        with m.If(access.read):
            m.d[access.domain] += word.eq(Mux(sees_new_data, writer.data, reader.data))
        return word

    def _add_decoder(self, m: Module, access: Access, word: Value, prefix: str) -> BlockComponent:
        decoder = duplicate(self._decoder)
        m.submodules[f"{prefix}decoder"] = DomainRenamer(access.domain)(decoder)
        read_checks = Signal(self._fold.width, name=f"{prefix}read_checks", reset_less=True)
        m.d[access.domain] += read_checks.eq(self._fold.checks(access.address))
        m.d.comb += decoder.codeword.eq(self._fold.applied(word, read_checks))
        return decoder


def _name_signals(port: ReadPort | WritePort, name: str) -> None:
    for member in ("en", "addr", "data"):
        getattr(port, member).name = f"{name}_{member}"


def _without_collisions(m: Module, first: Access, second: Access, prefix: str) -> tuple[list[Access], dict[str, Value]]:
    """Keep two full ports on one clock off the same word while either writes it.

    Few block RAMs define what the other port then reads, and synthesis cannot make up for that with both ports in
    use. So the port that writes goes ahead, and the other is switched off. If both write, the second wins.

    Return the two accesses, and for each port whether it has been switched off.
    """
    assert first.write and second.write
    same_address = named(m, "same_address", first.address == second.address)
    first_collides = named(m, f"{prefix}{first.port}_collides", same_address & second.write.enable)
    only_first_writes = first.write.enable & ~second.write.enable
    second_collides = named(m, f"{prefix}{second.port}_collides", same_address & only_first_writes)
    first_write = first.write._replace(enable=first.write.enable & ~first_collides)
    accesses = [
        first._replace(read=first.read & ~first_collides, write=first_write),
        second._replace(read=second.read & ~second_collides),
    ]
    return accesses, {first.port: first_collides, second.port: second_collides}


def _borrowed(
    m: Module, words: dict[str, Value], collisions: dict[str, Value], domain: str, prefix: str
) -> dict[str, Value]:
    """Give a port that was switched off the word that the other port read as it wrote, which is the one it wanted.

    That word is there for one cycle only, so the caller must hold the result.
    """
    result = {}
    for port, other in zip(words, reversed(words), strict=True):
        collided = Signal(name=f"{prefix}{port}_collided", reset_less=True)
        m.d[domain] += collided.eq(collisions[port])
        result[port] = named(m, f"{prefix}{port}_word", Mux(collided, words[other], words[port]))
    return result
