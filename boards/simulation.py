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
    """`port` is the name to open. `serve` carries its bytes, of which `noise` spoils that share in each direction."""

    def __init__(self, process: "subprocess.Popen[bytes]", near: int, port: str, noise: float, seed: int) -> None:
        self._process, self._near, self.port = process, near, port
        self._noise, self._rng = noise, random.Random(seed)

    def press_button(self) -> None:
        system.nudge(self._process)

    def _spoiled(self, data: bytes) -> bytes:
        """Each bad byte is flipped, lost, or followed by garbage."""
        rng = self._rng

        def spoil(byte: int) -> bytes:
            return rng.choice((bytes([byte ^ 1 << rng.randrange(8)]), b"", bytes([byte]) + rng.randbytes(5)))

        return b"".join(spoil(byte) if rng.random() < self._noise else bytes([byte]) for byte in data)

    def serve(self, on_leds: Callable[[str], None], keyboard: int | None = None) -> None:
        """Run until interrupted. A line on the descriptor `keyboard` presses the button."""
        process = self._process
        assert process.stdin and process.stdout and process.stderr
        to_board, from_board, leds = (pipe.fileno() for pipe in (process.stdin, process.stdout, process.stderr))
        watched = [self._near, from_board, leds, *([] if keyboard is None else [keyboard])]
        while True:
            for source in select.select(watched, [], [])[0]:
                data = os.read(source, 4096)
                if source == keyboard:
                    self.press_button() if data else watched.remove(source)
                elif not data:
                    raise ToolFailed("the simulator stopped")
                elif source == leds:
                    for state in data.decode().split():
                        on_leds(state)
                else:
                    with contextlib.suppress(BlockingIOError):  # as on a wire, bytes that nobody reads are lost
                        os.write(to_board if source == self._near else self._near, self._spoiled(data))


@contextlib.contextmanager
def virtual_board(board: Board, code: LinearCode, *, noise: float = 0, seed: int = 0) -> Iterator[VirtualBoard]:
    if not 0 <= noise <= 1:
        raise InputError(f"the noise is {noise:g}; it is a share of the bytes, from 0 to 1")
    button = has_button(board.load_platform())
    design = Gateware(
        code, board=board.name, depth=board.depth, divisor=_DIVISOR, tick_bits=_TICK_BITS, has_button=button
    )
    with scratch() as folder, contextlib.ExitStack() as stack:
        near, port = stack.enter_context(system.pseudo_terminal())
        (source := folder / "gateware.v").write_text(verilog.convert(design, "gateware", clocked=True), "utf-8")
        program = verilator.build([source], "gateware", Path(__file__).with_name("harness.cpp"), folder, options=[])
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = stack.enter_context(
            started(Command([program, str(_DIVISOR), str(1 << _TICK_BITS - 2)], folder), **pipes)
        )
        yield VirtualBoard(process, near, port, noise, seed)
