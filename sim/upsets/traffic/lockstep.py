"""Traffic for the blocks that cannot stall. Each runs beside a second copy of itself, which is never upset.

A script gives the inputs for every cycle of each clock. A result is compared whenever it is valid. One that has no
valid signal is promised to hold, so it is compared always.
"""

from collections.abc import Sequence
from typing import cast

from amaranth import Cat, Const, Signal

from ....golden import LinearCode
from .accesses import CYCLES_FOR_EACH_WORD
from .channels import Fields, Offer, Source
from .harness import Harness
from .streams import codewords

_WARM_UP_CYCLES = 16
_MESSAGE_WORDS = 16  # on average
_NOT_RESULTS = ("corrected", "uncorrectable", "valid", "syndrome", "scrub_pass")


def _run(harness: Harness, scripts: dict[str, list[Fields]], warm_up: int = _WARM_UP_CYCLES) -> None:
    """Play a script in each domain, and compare the two copies."""
    m, pins = harness.m, harness.pins
    for domain, script in scripts.items():
        payload = harness.group("", dict.fromkeys(name for fields in script for name in fields))
        source = Source(m, domain, payload, [Offer(fields) for fields in script], ready=Const(1))
        harness.finished.append(source.is_done)
        if domain == harness.domains[0]:
            m.d.comb += harness.is_warm.eq(source.count >= warm_up)

    outputs = [port.name for port in harness.built.ports if not port.is_input]
    right = {name: Signal.like(pins[name], name=f"right_{name}") for name in outputs}
    harness.instantiate("reference", pins | right)

    def named(ending: str) -> list[str]:
        return [name for name in outputs if name.endswith(ending)]

    harness.errors += [pins[name] & ~right[name] for name in named("uncorrectable")]
    harness.notices += [pins[name] & ~right[name] for name in named("corrected")]
    harness.wrong_data += [right[name] & ~pins[name] for name in named("uncorrectable")]
    harness.wrong_protocol += [pins[name] != right[name] for name in named("valid")]
    is_meaningful = Cat(right[name] for name in named("valid")).all() & ~right.get("uncorrectable", Const(0))
    harness.wrong_data += [
        is_meaningful & (pins[name] != right[name]) for name in outputs if not name.endswith(_NOT_RESULTS)
    ]


def _half_of(harness: Harness) -> int:
    return harness.random.getrandbits(1)


def _random(harness: Harness, pin: str) -> int:
    return harness.random.getrandbits(len(harness.pins[pin]))


def _length(harness: Harness) -> int:
    return _WARM_UP_CYCLES + harness.cycles + harness.built.latency


def encoder_traffic(harness: Harness) -> None:
    _run(
        harness,
        {"sync": [{"in_valid": _half_of(harness), "data": _random(harness, "data")} for _ in range(_length(harness))]},
    )


def decoder_traffic(harness: Harness) -> None:
    words = [_random(harness, "data") for _ in range(_length(harness))]
    encoded = codewords(cast(LinearCode, harness.design.code), words)
    _run(harness, {"sync": [{"in_valid": _half_of(harness), "codeword": word} for word in encoded]})


def register_traffic(harness: Harness) -> None:
    _run(harness, {"sync": [{"en": _half_of(harness), "d": _random(harness, "d")} for _ in range(_length(harness))]})


def crc_traffic(harness: Harness) -> None:
    every_byte = (1 << len(harness.pins.get("keep", Const(0)))) - 1
    script: list[Fields] = []
    for _ in range(_length(harness)):
        start = harness.random.randrange(2 * _MESSAGE_WORDS) == 0
        script.append(
            {"start": start, "valid": _half_of(harness), "data": _random(harness, "data"), "keep": every_byte}
        )
    _run(harness, {"sync": script})


def _memory_ports(harness: Harness, ports: Sequence[str]) -> None:
    """Write some words, use them at random on every port, and then read each once more."""
    pins, rng = harness.pins, harness.random
    depth = harness.design.settings["depth"]
    words = rng.sample(range(depth), min(depth, max(1, harness.cycles // CYCLES_FOR_EACH_WORD)))
    scripts: dict[str, list[Fields]] = {}
    for port in ports:
        data = next((name for name in (f"{port}_wdata", "w_data" if port == "w" else "") if name in pins), "")
        every_lane = (1 << len(pins.get(f"{port}_we", Const(0)))) - 1

        def access(word: int, lanes: int, port: str = port, data: str = data) -> Fields:
            written = {data: _random(harness, data), f"{port}_we": lanes} if data else {}
            return {f"{port}_en": 1, f"{port}_addr": word, **written}

        is_first = port == ports[0]
        reads = f"{port}_rdata" in pins or port == "r"
        script = [access(word, every_lane) if is_first else {} for word in words]
        for _ in range(_length(harness)):
            lanes = rng.choice([every_lane, rng.randint(1, every_lane)]) if _half_of(harness) or not reads else 0
            script.append(access(rng.choice(words), lanes) if _half_of(harness) else {})
        script += [access(word, 0) if reads else {} for word in words]

        domain = harness.domains[0 if is_first else -1]
        others = scripts.get(domain, [{}] * len(script))
        scripts[domain] = [{**other, **own} for other, own in zip(others, script, strict=True)]
    _run(harness, scripts, len(words) + _WARM_UP_CYCLES)


def sram_traffic(harness: Harness) -> None:
    _memory_ports(harness, [port for port in "abc" if f"{port}_en" in harness.pins])


def dpram_traffic(harness: Harness) -> None:
    _memory_ports(harness, ["w", "r"])
