"""LUTs and clock rate of our designs and of the peers', all by one measure."""

import signal
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import peers

from eccforge.flow.report import FAMILIES, Measurement, measure
from eccforge.golden import code
from eccforge.hdl import Design
from eccforge.toolchain.fpga import Tools

TIME_LIMIT = 240  # seconds for one design on one family
OURS = "eccforge"
_CRC32 = "crc:CRC-32/ISO-HDLC"


class Case(NamedTuple):
    title: str
    maker: str
    source: Design | Callable[[], peers.Source]
    live_start: bool = False


class Row(NamedTuple):
    title: str
    maker: str
    results: dict[str, Measurement | None]  # by family; None past the time limit


def _ours(name: str, block: str, **options: Any) -> Design:
    return Design(code(name), block, None, options)


def cases() -> Iterator[Case]:
    for k, n in ((32, 39), (64, 72)):
        for block in ("encoder", "decoder"):
            yield Case(title := f"({n},{k}) {block}", OURS, _ours(f"secded:{k}", block))
            yield Case(title, "OpenTitan", partial(peers.opentitan, block, k))
            yield Case(title, "LiteX", partial(peers.litex, block, k))
    for stages in (1, "max"):
        yield Case(f"(72,64) decoder, `--stages {stages}`", OURS, _ours("secded:64", "decoder", stages=stages))
    for width in (8, 32, 64, 128):
        yield Case(title := f"CRC-32, {width} bits", OURS, _ours(_CRC32, "crc", data_width=width))
        yield Case(title, "crcgen", partial(peers.crcgen, width))
        yield Case(title, "Amaranth", partial(peers.amaranth, width))
    for width in (8, 32, 64):
        yield Case(title := f"CRC-32, {width} bits, with `start`", OURS, _ours(_CRC32, "crc", data_width=width), True)
        yield Case(title, "Amaranth", partial(peers.amaranth, width), True)
    variants: dict[str, dict[str, Any]] = {
        "--stages max": {"stages": "max"},
        "--keep": {"keep": True},
        "--keep --stages max": {"keep": True, "stages": "max"},
    }
    for flags, options in variants.items():
        yield Case(f"CRC-32, 64 bits, `{flags}`", OURS, _ours(_CRC32, "crc", data_width=64, **options))
    yield Case("ECC RAM, 1024 by 32, Wishbone", OURS, _ours("secded:32", "ram", bus="wishbone"))


def _out_of_time(number: int, frame: object) -> None:
    raise TimeoutError


def run(case: Case) -> Row:
    signal.signal(signal.SIGALRM, _out_of_time)
    results: dict[str, Measurement | None] = dict.fromkeys(FAMILIES)
    for family in FAMILIES:
        signal.alarm(TIME_LIMIT)
        try:
            source = case.source
            top, (text, ports) = (
                (source.top, (source.verilog, source.ports)) if isinstance(source, Design) else ("peer", source())
            )
            tie = {} if case.live_start else {"start": 0}
            results[family] = measure(text, top, ports, family, Tools(), skip=("syndrome", "match"), tie=tie)
        except TimeoutError:
            pass
        finally:
            signal.alarm(0)
    return Row(case.title, case.maker, results)
