"""What is measured: our designs and the peers', part by part."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import peers

from eccforge.flow.framing import Use
from eccforge.flow.generated import generated
from eccforge.golden import code, crc_catalogue
from eccforge.hdl import Design

OURS = "eccforge"
_CRC32 = "crc:CRC-32/ISO-HDLC"
_BARE = Use(("syndrome", "match"), {"start": 0})
_WITH_START = Use(_BARE.skip, {})
_WHOLE = Use((), {})
_DRAW_SEED = 2026


class Case(NamedTuple):
    title: str
    maker: str
    source: Callable[[], peers.Source]
    use: Use = _BARE
    large: bool = False  # minutes to place: measured on ECP5 alone, with one seed


def _ours(name: str, block: str, **options: Any) -> Callable[[], peers.Source]:
    def source() -> peers.Source:
        built = generated(design := Design(code(name), block, None, options))
        return peers.Source(built.text, built.ports, design.top)

    return source


def _codecs(k: int, use: Use = _BARE, **options: Any) -> Iterator[Case]:
    size = f"{ {32: 39, 64: 72}[k] }-{k}"
    for block in ("encoder", "decoder"):
        title = f"({size.replace('-', ',')}) {block}"
        yield Case(title, OURS, _ours(f"secded:{k}", block, **options), use)
        yield Case(title, "OpenTitan Hsiao", partial(peers.hsiao, f"opentitan-{size}", block), use)
        yield Case(title, "OpenTitan Hamming", partial(peers.hamming, f"opentitan-hamming-{size}", block), use)
        yield Case(title, "LiteX", partial(peers.litex, block, k), use)


def codecs() -> Iterator[Case]:
    yield from _codecs(32)
    yield from _codecs(64)
    for stages in (1, "max"):
        yield Case(f"(72,64) decoder, `--stages {stages}`", OURS, _ours("secded:64", "decoder", stages=stages))


def _crcs(width: int, **options: Any) -> Iterator[Case]:
    yield Case(title := f"CRC-32, {width} bits", OURS, _ours(_CRC32, "crc", data_width=width, **options))
    yield Case(title, "crcgen", partial(peers.crcgen, width))
    yield Case(title, "Amaranth", partial(peers.amaranth, _CRC32, width))


def _with_start(title: str, name: str, width: int, use: Use = _WITH_START, **options: Any) -> Iterator[Case]:
    yield Case(title, OURS, _ours(name, "crc", data_width=width, **options), use)
    yield Case(title, "Amaranth", partial(peers.amaranth, name, width), use)


def crcs() -> Iterator[Case]:
    for width in (8, 32, 64, 128):
        yield from _crcs(width)
    for width in (8, 32, 64):
        yield from _with_start(f"CRC-32, {width} bits, with `start`", _CRC32, width)
    variants: dict[str, dict[str, Any]] = {
        "--stages max": {"stages": "max"},
        "--keep": {"keep": True},
        "--keep --stages max": {"keep": True, "stages": "max"},
    }
    for flags, options in variants.items():
        yield Case(f"CRC-32, 64 bits, `{flags}`", OURS, _ours(_CRC32, "crc", data_width=64, **options))


def strong() -> Iterator[Case]:
    for name in ("bch:32", "bch:64", "bch:128", "chipkill:64,x8", "chipkill:128,x8", "daec:64"):
        yield Case(f"`{name}` decoder", OURS, _ours(name, "decoder"))
        yield Case(f"`{name}` decoder, `--stages max`", OURS, _ours(name, "decoder", stages="max"))


def streams() -> Iterator[Case]:
    for width, stages in ((8, 0), (64, 0), (64, 3), (64, 4), (64, "max"), (512, "max")):
        for block in ("append", "check"):
            title = f"`{block}`, {width} bits, `--stages {stages}`"
            yield Case(title, OURS, _ours(_CRC32, block, data_width=width, stages=stages), large=width > 64)


def memories() -> Iterator[Case]:
    for standard, bus in (("Wishbone", "wishbone"), ("AXI4", "axi"), ("AHB-Lite", "ahb-lite"), ("APB", "apb")):
        yield Case(f"`ram`, 1024 by 32, {standard}", OURS, _ours("secded:32", "ram", bus=bus))
    for block in ("dpram", "fifo"):
        title = f"`{block}`, 1024 by 32, `--no-inject`"
        yield Case(title, OURS, _ours("secded:32", block, inject=False))
        yield Case(f"{title[:-1]} --stages max`", OURS, _ours("secded:32", block, inject=False, stages="max"))
    yield Case(
        "`bridge`, `secded:64` on 64 bits, 1 GiB",
        OURS,
        _ours("secded:64", "bridge", data_width=64, size=1 << 30),
        large=True,
    )


def srams() -> Iterator[Case]:
    for flags, name, options in (
        ("", "secded:32", {}),
        (" --stages max", "secded:32", {"stages": "max"}),
        (" --scrub", "secded:32", {"scrub": True}),
        (" --ports 1r1w", "secded:32", {"ports": "1r1w"}),
        (" --lanes 4", "secded:8", {"lanes": 4}),
        (" --lanes 4 --scrub", "secded:8", {"lanes": 4, "scrub": True}),
    ):
        yield Case(f"`{name}{flags}`", OURS, _ours(name, "sram", inject=False, **options))
    yield Case("`secded:32 --ports 2rw`", OURS, _ours("secded:32", "sram", inject=False, ports="2rw"), large=True)


def protected_registers() -> Iterator[Case]:
    for width in (8, 32):
        yield Case(
            f"{width} bits, `repetition:3 --lanes {width}`", OURS, _ours("repetition:3", "register", lanes=width)
        )
        yield Case(f"{width} bits, `secded:{width}`", OURS, _ours(f"secded:{width}", "register"))


def lut6() -> Iterator[Case]:
    yield from _codecs(32, target="lut6")
    yield from _codecs(64, target="lut6")
    for width in (8, 32, 64):
        yield from _crcs(width, target="lut6")


def cells() -> Iterator[Case]:
    # ABC takes minutes over the long chains of XORs in LiteX's.
    yield from (case for case in _codecs(64, _WHOLE, target="asic") if case.maker != "LiteX")
    yield from _with_start("CRC-32, 64 bits", _CRC32, 64, _WHOLE, target="asic")


def untuned() -> Iterator[Case]:
    """A seeded draw, which leaves out the sizes and the polynomial that the optimiser was tuned on."""
    rng = random.Random(_DRAW_SEED)
    sizes = rng.sample([k for k in range(8, 129) if k not in (32, 64)], 6)
    for k in sorted(sizes):
        for block in ("encoder", "decoder"):
            yield Case(title := f"`secded:{k}` {block}", OURS, _ours(f"secded:{k}", block))
            yield Case(title, "plain equations", partial(peers.hsiao, f"secded:{k}", block))
            yield Case(title, "LiteX", partial(peers.litex, block, k))
    listed = (crc for crc in crc_catalogue() if not crc.name.endswith("FD-ISO"))  # the RevEng catalogue's
    names = sorted(crc.name for crc in listed if 8 <= crc.width <= 64 and crc.poly != 0x04C11DB7)
    for name in rng.sample(names, 6):
        width = rng.choice((8, 16, 24, 32, 48, 64))
        yield from _with_start(f"{name.removeprefix('crc:')}, {width} bits", name, width)
