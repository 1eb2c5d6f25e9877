"""Check a board against the golden model, over its link."""

import random
import time
from collections.abc import Callable, Iterator

from ..golden import EccMemory, InputError, LinearCode, Status, gf2
from ..golden.errors import printable
from ..golden.reading.names import block_code
from ..sim.benches.codec.trials import Plan
from ..sim.results import Check, Mismatch, Verdict, shown
from ..toolchain import ToolFailed
from .board import Board
from .link import Link, NoReply, Reply, register_index

_SCRUB_SECONDS = 5

Comparison = tuple[str, dict[str, int | str | None], dict[str, int], dict[str, int]]  # title, inputs, expected, actual


def connect(board: Board, port: str, baud: int) -> Link:
    board.check_baud(baud)
    try:
        return Link(port, baud=baud)
    except NoReply as error:
        if board.usb_uart:
            raise NoReply(f"{error}: {board.usb_uart.which_port}") from None
        if board.uart_pins:
            raise NoReply(f"{error}: the link is on the board's pins, so it needs a 3.3 V USB serial adapter") from None
        raise


def expected_code(link: Link, board: str | None, code: LinearCode | None) -> LinearCode:
    """The code that the board says it holds, once that is seen to be the one that the user means."""
    held, name = link.identity, printable(link.identity.code)
    if board and held.board != board:
        raise ToolFailed(f"wrong design: this is the gateware for {printable(held.board)}, not for {board}")
    if code is None:
        if "matrix" in name.lower():  # a board never chooses which file is read
            raise InputError(f"the board holds {name}; give that file with --code")
        try:
            code = block_code(name)
        except InputError:
            raise ToolFailed(f"wrong design: the board holds {name}, which this version does not know") from None
    if code.fingerprint != held.fingerprint:
        raise ToolFailed(
            f"wrong design: the board holds {name} ({printable(held.fingerprint)}), not {code.name}"
            f" ({code.fingerprint}); load it with `eccforge board flash --code`"
        )
    return code


def _fields(reply: Reply, name: str = "data") -> dict[str, int]:
    return {name: reply.word, "corrected": reply.corrected, "uncorrectable": reply.uncorrectable}


def _codec(link: Link, code: LinearCode, plan: Plan) -> tuple[int, dict[str, int | None], Iterator[Comparison]]:
    encoded, decoded = plan.clean(), plan.promised() + plan.beyond_the_promise()

    def comparisons() -> Iterator[Comparison]:
        for trials in encoded:
            for data, _ in trials.batches(code.n):
                for word, codeword in zip(gf2.to_ints(data), gf2.to_ints(code.encode(data)), strict=True):
                    yield (
                        f"encoder: {trials.title}",
                        {"data": word},
                        {"codeword": codeword},
                        {"codeword": link.encode(word)},
                    )
        for trials in decoded:
            for data, errors in trials.batches(code.n):
                result = code.decode(words := code.encode(data) ^ errors)
                columns = (
                    gf2.to_ints(words),
                    gf2.to_ints(result.data),
                    gf2.to_ints(result.syndrome),
                    result.status.tolist(),
                )
                for word, value, syndrome, status in zip(*columns, strict=True):
                    reply = link.decode(word)
                    wanted = Reply(value, status == Status.CORRECTED, status == Status.UNCORRECTABLE, False)
                    actual = _fields(reply._replace(word=reply.word % (1 << code.k))) | {
                        "syndrome": reply.word >> code.k
                    }
                    yield (
                        f"decoder: {trials.title}",
                        {"codeword": word},
                        _fields(wanted) | {"syndrome": syndrome},
                        actual,
                    )

    samples = {f"decoder: {trials.title}": trials.of for trials in decoded}
    return sum(trials.count for trials in encoded + decoded), samples, comparisons()


def _memory(link: Link, code: LinearCode, seed: int) -> Iterator[Comparison]:
    model, rng = EccMemory(code, link.identity.depth), random.Random(seed)
    interval = link.read_register(register_index("SCRUB_INTERVAL"))
    for name in ("SCRUB_INTERVAL", "CORRECTED_COUNT", "UNCORRECTABLE_COUNT"):
        link.write_register(register_index(name), 0)

    def store(address: int, mask: int) -> None:
        data = rng.getrandbits(code.k)
        for side in (model.inject, lambda flips: link.inject(code, flips)) if mask else ():
            side(mask)
        model.write(address, data)
        link.write(address, data)

    def read(title: str, address: int) -> Comparison:
        data, *flags = model.read(address)
        return f"RAM: {title}", {"address": address}, _fields(Reply(data or 0, *flags)), _fields(link.read(address))

    for address in range(model.depth):
        store(address, 0)
    for address in range(model.depth):
        yield read("every word written and read", address)
    for title, masks in (
        ("every single-bit error injected", [1 << bit for bit in range(code.n)]),
        ("a double error", [3]),
    ):
        for mask in masks:
            store(address := rng.randrange(model.depth), mask)
            yield read(title, address)
            yield read("the same word read again", address)
            store(address, 0)

    store(address := rng.randrange(model.depth), 1)
    link.write_register(register_index("SCRUB_PASSES"), 0)
    link.write_register(register_index("SCRUB_INTERVAL"), 1)
    deadline = time.monotonic() + _SCRUB_SECONDS
    while link.read_register(register_index("SCRUB_PASSES")) < 2 and time.monotonic() < deadline:
        pass
    link.write_register(register_index("SCRUB_INTERVAL"), interval)
    model.read(address)
    yield read("an error repaired by the scrubber", address)
    counts = (
        dict(zip(("corrected", "uncorrectable"), side, strict=True))
        for side in (model.counts.values(), link.counters())
    )
    yield "RAM: the error counters", {}, next(counts), next(counts)


def check_chip(
    link: Link,
    code: LinearCode,
    *,
    seed: int = 0,
    budget: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Verdict:
    """The trials of `verify` on the codec, then the RAM, whose contents and counters it overwrites."""
    total, samples, codec = _codec(link, code, Plan(code, seed, budget))
    self_test: Comparison = ("the power-on self-test", {}, {"passed": 1}, {"passed": link.self_test_passed()})
    counts: dict[str, int] = {}
    mismatch, done = None, 0
    for title, inputs, expected, actual in (
        step for part in ([self_test], codec, _memory(link, code, seed)) for step in part
    ):
        if expected != actual:
            mismatch = Mismatch(title, shown(inputs), shown(dict(expected)), shown(dict(actual)))
            break
        counts[title], done = counts.get(title, 0) + 1, done + 1
        progress(min(1, done / (total + link.identity.depth + 2 * code.n)))
    checks = [Check(title, count, samples.get(title)) for title, count in counts.items()]
    return Verdict("board", link.identity.board, "link", checks, mismatch, [f"Frames sent again: {link.resent}."])
