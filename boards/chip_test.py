"""Check a board against the golden model, over its link."""

import random
import time
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from ..golden import EccMemory, InputError, LinearCode, Status, gf2
from ..golden.errors import printable
from ..golden.reading.names import block_code
from ..sim.benches.codec.trials import Plan, Trials
from ..sim.results import Check, Mismatch, Verdict, shown
from ..toolchain import ToolFailed
from .board import Board
from .link import Link, NoReply, Reply, register_index

_SCRUB_SECONDS = 5


class Comparison(NamedTuple):
    """One result from the board, beside what the model expects."""

    title: str
    inputs: dict[str, int | str | None]
    expected: dict[str, int]
    actual: dict[str, int]


def connect(board: Board, port: str, baud: int) -> Link:
    """Open the link. If nothing answers, the error says which port or adapter this board needs."""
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
    """Return the code that the board holds, after checking that it is the board and the code that the user means."""
    held = link.identity
    name = printable(held.code)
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


def _fields(reply: Reply) -> dict[str, int]:
    return {"data": reply.word, "corrected": reply.corrected, "uncorrectable": reply.uncorrectable}


def _test_encoder(link: Link, code: LinearCode, trials: Trials) -> Iterator[Comparison]:
    title = f"encoder: {trials.title}"
    for data, _ in trials.batches(code.n):
        for word, codeword in zip(gf2.to_ints(data), gf2.to_ints(code.encode(data)), strict=True):
            yield Comparison(title, {"data": word}, {"codeword": codeword}, {"codeword": link.encode(word)})


def _test_decoder(link: Link, code: LinearCode, trials: Trials) -> Iterator[Comparison]:
    title = f"decoder: {trials.title}"
    for data, errors in trials.batches(code.n):
        received = code.encode(data) ^ errors
        result = code.decode(received)
        columns = gf2.to_ints(received), gf2.to_ints(result.data), gf2.to_ints(result.syndrome), result.status.tolist()
        for word, decoded, syndrome, status in zip(*columns, strict=True):
            expected = {
                "data": decoded,
                "corrected": status == Status.CORRECTED,
                "uncorrectable": status == Status.UNCORRECTABLE,
                "syndrome": syndrome,
            }
            reply = link.decode(word)
            actual = _fields(reply)
            actual["syndrome"], actual["data"] = divmod(reply.word, 1 << code.k)  # the syndrome is above the data
            yield Comparison(title, {"codeword": word}, expected, actual)


class _RamTest:
    """Does the same to the board's RAM and to a model of it, and compares what each reads."""

    def __init__(self, link: Link, code: LinearCode, seed: int) -> None:
        self._link = link
        self._code = code
        self._model = EccMemory(code, link.identity.depth)
        self._rng = random.Random(seed)

    def comparisons(self) -> Iterator[Comparison]:
        # Stop the scrubber, which would repair injected errors before they are read, and clear the counters.
        scrub_interval = self._get("SCRUB_INTERVAL")
        for name in ("SCRUB_INTERVAL", "CORRECTED_COUNT", "UNCORRECTABLE_COUNT"):
            self._set(name, 0)

        for address in range(self._model.depth):
            self._write(address)
        for address in range(self._model.depth):
            yield self._read("every word written and read", address)
        for bit in range(self._code.n):
            yield from self._injected("every single-bit error injected", 1 << bit)
        yield from self._injected("a double error", 0b11)
        yield self._scrubbed(scrub_interval)
        yield self._counters()

    def _get(self, register: str) -> int:
        return self._link.read_register(register_index(register))

    def _set(self, register: str, value: int) -> None:
        self._link.write_register(register_index(register), value)

    def _write(self, address: int, flips: int = 0) -> None:
        """Write random data, and inject an error into these bits of its codeword."""
        data = self._rng.getrandbits(self._code.k)
        if flips:
            self._model.inject(flips)
            self._link.inject(self._code, flips)
        self._model.write(address, data)
        self._link.write(address, data)

    def _read(self, title: str, address: int) -> Comparison:
        data, *flags = self._model.read(address)
        expected = _fields(Reply(data or 0, *flags))
        actual = _fields(self._link.read(address))
        return Comparison(f"RAM: {title}", {"address": address}, expected, actual)

    def _injected(self, title: str, flips: int) -> Iterator[Comparison]:
        address = self._rng.randrange(self._model.depth)
        self._write(address, flips)
        yield self._read(title, address)
        yield self._read("the same word read again", address)
        self._write(address)

    def _scrubbed(self, usual_interval: int) -> Comparison:
        """Inject an error, wait for a whole scrub pass, and put the scrub interval back."""
        address = self._rng.randrange(self._model.depth)
        self._write(address, flips=1)
        self._set("SCRUB_PASSES", 0)
        self._set("SCRUB_INTERVAL", 1)
        deadline = time.monotonic() + _SCRUB_SECONDS
        # The first pass may have begun after this address, so wait for the end of the second.
        while self._get("SCRUB_PASSES") < 2 and time.monotonic() < deadline:
            pass
        self._set("SCRUB_INTERVAL", usual_interval)
        self._model.read(address)  # which repairs the model's word and counts the error, as the scrubber did
        return self._read("an error repaired by the scrubber", address)

    def _counters(self) -> Comparison:
        names = ("corrected", "uncorrectable")
        expected = dict(zip(names, self._model.counts.values(), strict=True))
        actual = dict(zip(names, self._link.counters(), strict=True))
        return Comparison("RAM: the error counters", {}, expected, actual)


def check_chip(
    link: Link,
    code: LinearCode,
    *,
    seed: int = 0,
    budget: int | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Verdict:
    """Run the trials of `verify` on the board's encoder and decoder, and then test its RAM.

    This overwrites the RAM's contents and its counters.
    """
    plan = Plan(code, seed, budget)
    encoder_trials = plan.clean()
    decoder_trials = plan.promised() + plan.beyond_the_promise()
    comparisons = chain(
        [Comparison("the power-on self-test", {}, {"passed": 1}, {"passed": link.self_test_passed()})],
        *(_test_encoder(link, code, trials) for trials in encoder_trials),
        *(_test_decoder(link, code, trials) for trials in decoder_trials),
        _RamTest(link, code, seed).comparisons(),
    )
    codec_words = sum(trials.count for trials in encoder_trials + decoder_trials)
    ram_reads = link.identity.depth + 2 * code.n

    counts: dict[str, int] = {}
    mismatch = None
    for done, (title, inputs, expected, actual) in enumerate(comparisons, start=1):
        if expected != actual:
            mismatch = Mismatch(title, shown(inputs), shown(expected), shown(actual))
            break
        counts[title] = counts.get(title, 0) + 1
        progress(min(1, done / (codec_words + ram_reads)))

    sampled_from = {f"decoder: {trials.title}": trials.of for trials in decoder_trials}
    checks = [Check(title, count, sampled_from.get(title)) for title, count in counts.items()]
    return Verdict("board", link.identity.board, "link", checks, mismatch, [f"Frames sent again: {link.resent}."])
