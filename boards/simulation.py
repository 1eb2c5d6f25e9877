"""The gateware in Verilator, behind a pseudo-terminal."""

import contextlib
import os
import random
import select
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

from ..golden import InputError, LinearCode
from ..hdl.text import verilog
from ..toolchain import ToolFailed, system, verilator
from ..toolchain.files import scratch
from ..toolchain.process import Command, started
from .board import Board
from .gateware.top import Gateware
from .pins import has_button

# A pseudo-terminal has no baud rate and a simulator no real time, so bits and slow ticks are made short.
_DIVISOR, _TICK_BITS = 4, 17


class VirtualBoard:
    """A simulated board. A host opens `port` as a serial port, and `serve` carries the bytes in both directions.

    `noise` is the share of those bytes that is corrupted on the way.
    """

    def __init__(self, process: "subprocess.Popen[bytes]", near: int, port: str, noise: float, seed: int) -> None:
        self.port = port
        self._process = process
        self._terminal = near  # our end of the pseudo-terminal
        self._noise = noise
        self._rng = random.Random(seed)

    def press_button(self) -> None:
        system.nudge(self._process)

    def _with_noise(self, data: bytes) -> bytes:
        """Return the bytes as a noisy line delivers them. A bad byte is flipped, lost, or followed by garbage."""
        delivered = bytearray()
        for byte in data:
            if self._rng.random() < self._noise:
                flipped = bytes([byte ^ 1 << self._rng.randrange(8)])
                with_garbage = bytes([byte]) + self._rng.randbytes(5)
                delivered += self._rng.choice((flipped, b"", with_garbage))
            else:
                delivered.append(byte)
        return bytes(delivered)

    def serve(self, on_leds: Callable[[str], None], keyboard: int | None = None) -> None:
        """Run until interrupted. A line on the descriptor `keyboard` presses the button."""
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        to_board = process.stdin.fileno()
        from_board = process.stdout.fileno()
        leds = process.stderr.fileno()
        watched = [self._terminal, from_board, leds]
        if keyboard is not None:
            watched.append(keyboard)

        while True:
            readable, _, _ = select.select(watched, [], [])
            for source in readable:
                data = os.read(source, 4096)
                if source == keyboard and data:
                    self.press_button()
                elif source == keyboard:  # its input has ended
                    watched.remove(source)
                elif not data:
                    raise ToolFailed("the simulator stopped")
                elif source == leds:
                    for state in data.decode().split():
                        on_leds(state)
                else:
                    destination = to_board if source == self._terminal else self._terminal
                    with contextlib.suppress(BlockingIOError):  # as on a wire, bytes that nobody reads are lost
                        os.write(destination, self._with_noise(data))


@contextlib.contextmanager
def virtual_board(board: Board, code: LinearCode, *, noise: float = 0, seed: int = 0) -> Iterator[VirtualBoard]:
    """Compile the board's gateware with Verilator, and run it for as long as the context lasts."""
    if not 0 <= noise <= 1:
        raise InputError(f"the noise is {noise:g}; it is a share of the bytes, from 0 to 1")
    button = has_button(board.load_platform())
    design = Gateware(
        code, board=board.name, depth=board.depth, divisor=_DIVISOR, tick_bits=_TICK_BITS, has_button=button
    )
    with scratch() as folder, contextlib.ExitStack() as stack:
        near, port = stack.enter_context(system.pseudo_terminal())
        source = folder / "gateware.v"
        source.write_text(verilog.convert(design, "gateware", clocked=True), "utf-8")
        program = verilator.build([source], "gateware", Path(__file__).with_name("harness.cpp"), folder, options=[])
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = Command([program, str(_DIVISOR), str(1 << (_TICK_BITS - 2))], folder)
        process = stack.enter_context(started(command, **pipes))
        yield VirtualBoard(process, near, port, noise, seed)
