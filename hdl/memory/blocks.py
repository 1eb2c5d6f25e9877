# amaranth: UnusedElaboratable=no
"""The two memory blocks: a RAM, and a controller for the user's own memory.

Both are the same parts around different storage:

    bus --> sequencer --> storage (block RAM, or the port to the user's memory)
     |          |
     +----> registers --> irq
"""

from dataclasses import replace
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...golden import InputError, LinearCode
from ...golden.errors import check_range, quoted
from ..component import BlockComponent
from ..option import Choice, File, Number, Text
from .buses import BUSES
from .contents import codewords, image_words
from .features import MAX_DEPTH, Features
from .folding import AddressFold
from .register_map import AddressMap
from .registers import Registers
from .sequencer import Sequencer
from .storage import BlockRam, ExternalMemory, external

BUS = Choice("Memory: the user's port.", default="native", names=tuple(BUSES))
IMAGE_OPTIONS = {
    "init": File("ram and sram: start with this firmware image."),
    "init_format": Text("The --init image's format. Default: known by its content.", placeholder="FORMAT"),
    "init_base": Number("The --init image's address of word 0. Default: its lowest."),
}

_BLOCK_RAM_LATENCY = 1


def _features_of(code: LinearCode, options: dict[str, Any]) -> Features:
    features = Features(code=code, kept=0, **options)
    return replace(features, depth=check_range("the depth", features.depth, 1, MAX_DEPTH))


class _EccMemory(BlockComponent):
    """All of a RAM or a controller but its storage."""

    def __init__(
        self, features: Features, bus: str, *, memory_latency: int, memory_ports: dict[str, wiring.Member]
    ) -> None:
        if not isinstance(bus, str) or bus not in BUSES:
            raise InputError(f"there is no bus {quoted(bus)}; choose from {', '.join(BUSES)}")
        if features.id_width is not None and not BUSES[bus].HAS_IDS:
            raise InputError(f"--id-width does not apply to --bus {bus}, which has no IDs; it is for --bus axi")
        self._features = features
        self._fold = AddressFold(features.code, features.depth, features.fold_address)
        self._bus = BUSES[bus](features)
        self._sequencer = Sequencer(
            features,
            address_width=self._bus.address_width,
            memory_latency=memory_latency,
            speculates=self._bus.SPECULATES,
        )
        self._registers = Registers(features)

        self.latency = self._sequencer.latency + self._bus.LATENCY
        self.address_map = AddressMap(features)
        self.register_addresses = {
            name: self._bus.register_base + register.index for name, register in self.address_map.registers.items()
        }
        self.addressing = self._bus.addressing(features.depth)
        bus_ports = self._bus.members(self._sequencer, self._registers)
        super().__init__({**bus_ports, "irq": Out(1), **memory_ports})

    def _assemble(self, storage: wiring.Component) -> Module:
        m = Module()
        m.submodules.sequencer = sequencer = self._sequencer
        m.submodules.registers = registers = self._registers
        m.submodules.store = storage
        wiring.connect(m, sequencer.storage, storage.storage)
        wiring.connect(m, sequencer.events, registers.events)
        m.d.comb += self.irq.eq(registers.irq)
        self._bus.attach(m, self, sequencer, registers)
        return m


class EccRam(_EccMemory):
    """Block RAM that corrects, repairs, scrubs and logs its errors.

    A read is answered after `latency` cycles, which is 4 + stages on the native port. There, reads and writes of
    whole words run at one a cycle. `register_addresses` gives each register's address on the chosen port, in words.
    With `bus="axi"`, that port is `s_axil`, whose words have 32 bits.
    `init` is a firmware image to start with, as a path or as the file's bytes; the fill leaves its words alone.
    """

    def __init__(self, code: LinearCode, **options: Any) -> None:
        bus = options.pop("bus", BUS.default)
        image_source = [options.pop(name, None) for name in IMAGE_OPTIONS]
        features = _features_of(code, options)
        image = image_words(code.k, features.depth, *image_source)
        features = replace(features, kept=len(image))
        super().__init__(features, bus, memory_latency=_BLOCK_RAM_LATENCY, memory_ports={})
        self._contents = codewords(features, image)

    def elaborate(self, platform: object) -> Module:
        return self._assemble(BlockRam(self._features, self._fold, self._contents))


class EccController(_EccMemory):
    """A controller that does what `EccRam` does, for any memory of n-bit words on its port `mem`.

    The memory may take any time. While it answers a read within `memory_latency` cycles, the native port runs
    at one request a cycle; `latency` is for a memory that takes just that long.
    """

    def __init__(self, code: LinearCode, *, memory_latency: int = 4, **options: Any) -> None:
        memory_latency = check_range("the memory latency", memory_latency, 1, 64)
        bus = options.pop("bus", BUS.default)
        features = _features_of(code, options)
        super().__init__(
            features,
            bus,
            memory_latency=memory_latency + ExternalMemory.ADDED_LATENCY,
            memory_ports={"mem": Out(external(features))},
        )

    def elaborate(self, platform: object) -> Module:
        storage = ExternalMemory(self._features, self._fold, self._sequencer.latency + 1)
        m = self._assemble(storage)
        wiring.connect(m, storage.mem, wiring.flipped(self.mem))
        return m
