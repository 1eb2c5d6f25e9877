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
OURS_FAST = "eccforge, for speed"
_CRC32 = "crc:CRC-32/ISO-HDLC"
_BARE = Use(("syndrome", "match"), {"start": 0})
_WITH_START = Use(_BARE.skip, {})
_WHOLE = Use((), {})
_DRAW_SEED = 2026
_FRESH_DRAW_SEED = 2027
_FRESH_PLACER_SEEDS = 15


class Case(NamedTuple):
    title: str
    maker: str
    source: Callable[[], peers.Source]
    use: Use = _BARE
    large: bool = False  # minutes to place: measured on ECP5 alone, with one seed
    seeds: int = 5  # of the placer, if it is not large


def _ours(name: str, block: str, **options: Any) -> Callable[[], peers.Source]:
    def source() -> peers.Source:
        built = generated(design := Design(code(name), block, None, options))
        return peers.Source(built.text, built.ports, design.top)

    return source


def _both_of_ours(title: str, name: str, block: str, use: Use = _BARE, **options: Any) -> Iterator[Case]:
    yield Case(title, OURS, _ours(name, block, **options), use)
    yield Case(title, OURS_FAST, _ours(name, block, prefer="speed", **options), use)


def _codecs(k: int, use: Use = _BARE, **options: Any) -> Iterator[Case]:
    size = f"{ {32: 39, 64: 72}[k] }-{k}"
    for block in ("encoder", "decoder"):
        title = f"({size.replace('-', ',')}) {block}"
        yield from _both_of_ours(title, f"secded:{k}", block, use, **options)
        yield Case(title, "OpenTitan Hsiao", partial(peers.hsiao, f"opentitan-{size}", block), use)
        yield Case(title, "OpenTitan Hamming", partial(peers.hamming, f"opentitan-hamming-{size}", block), use)
        yield Case(title, "LiteX", partial(peers.litex, block, k), use)


def codecs() -> Iterator[Case]:
    yield from _codecs(32)
    yield from _codecs(64)
    for stages in (1, "max"):
        yield from _both_of_ours(f"(72,64) decoder, `--stages {stages}`", "secded:64", "decoder", stages=stages)


def _crcs(width: int, **options: Any) -> Iterator[Case]:
    yield from _both_of_ours(title := f"CRC-32, {width} bits", _CRC32, "crc", data_width=width, **options)
    yield Case(title, "crcgen", partial(peers.crcgen, width))
    yield Case(title, "Amaranth", partial(peers.amaranth, _CRC32, width))


def _with_start(title: str, name: str, width: int, use: Use = _WITH_START, **options: Any) -> Iterator[Case]:
    yield from _both_of_ours(title, name, "crc", use, data_width=width, **options)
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
        ours = _both_of_ours(f"CRC-32, 64 bits, `{flags}`", _CRC32, "crc", data_width=64, **options)
        yield from (case for case in ours if case.maker == OURS or "stages" not in options)  # a pipeline has one form


def steps() -> Iterator[Case]:
    for width in (8, 32, 64):
        yield from _both_of_ours(title := f"CRC-32, {width} bits", _CRC32, "step", data_width=width)
        yield Case(title, "crcgen", partial(peers.crcgen_step, width))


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


class _Draw(NamedTuple):
    sizes: list[int]  # of SEC-DED codes
    data_widths: dict[str, int]  # by the name of a CRC


def _draw(seed: int, taken: _Draw) -> _Draw:
    """Six sizes and six CRCs at random, without those that are `taken` or have the polynomial of CRC-32."""
    rng = random.Random(seed)
    sizes = rng.sample([k for k in range(8, 129) if k not in (32, 64, *taken.sizes)], 6)
    listed = (crc for crc in crc_catalogue() if not crc.name.endswith("FD-ISO"))  # the RevEng catalogue's
    names = sorted(crc.name for crc in listed if 8 <= crc.width <= 64 and crc.poly != 0x04C11DB7)
    chosen = rng.sample([name for name in names if name not in taken.data_widths], 6)
    return _Draw(sorted(sizes), {name: rng.choice((8, 16, 24, 32, 48, 64)) for name in chosen})


def _drawn(draw: _Draw) -> Iterator[Case]:
    for k in draw.sizes:
        for block in ("encoder", "decoder"):
            yield from _both_of_ours(title := f"`secded:{k}` {block}", f"secded:{k}", block)
            yield Case(title, "plain equations", partial(peers.hsiao, f"secded:{k}", block))
            yield Case(title, "LiteX", partial(peers.litex, block, k))
    for name, width in draw.data_widths.items():
        yield from _with_start(f"{name.removeprefix('crc:')}, {width} bits", name, width)


def _first_draw() -> _Draw:
    return _draw(_DRAW_SEED, _Draw([], {}))


def untuned() -> Iterator[Case]:
    """A draw that the default was not tuned on. `--prefer speed` was."""
    return _drawn(_first_draw())


def fresh() -> Iterator[Case]:
    """A second draw, on which nothing may be tuned. It is placed more often, to see past the noise."""
    for case in _drawn(_draw(_FRESH_DRAW_SEED, _first_draw())):
        yield case._replace(seeds=_FRESH_PLACER_SEEDS)
