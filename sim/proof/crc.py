"""Prove a CRC engine against long division, with the data bits as variables."""

from collections import deque
from collections.abc import Iterator, Sequence

from ..crc.plan import WordFormat
from ..results import Check, Mismatch
from .algebra import ZERO, Algebra, Bit, Form
from .claims import refute
from .netlist import Netlist

_LENGTHS_IN_A_RUN = 16

Outcome = Iterator[Check | Mismatch]
Action = tuple[int, int, int | None]  # rst, start, and how many bits the word holds; None for no word


class _Division:
    """The register of the textbook's divider, lowest power first."""

    def __init__(self, form: WordFormat, logic: Algebra) -> None:
        self.form, self.crc, self.logic = form, form.crc, logic
        self.register = self.empty = logic.constant(self.crc.init, self.crc.width)

    def _turned(self, bits: Sequence[Form]) -> list[Form]:
        return list(bits[::-1] if self.crc.refout else bits)

    def _inverted(self, bits: Sequence[Form]) -> list[Form]:
        return [(variables, constant ^ self.crc.xorout >> at & 1) for at, (variables, constant) in enumerate(bits)]

    def load(self, shown: Sequence[Form]) -> None:
        self.register = self._turned(self._inverted(shown))

    @property
    def outputs(self) -> dict[str, Sequence[Bit]]:
        plain, logic = self._turned(self.register), self.logic
        residue = logic.constant(self.crc.residue, self.crc.width)
        return {"crc": self._inverted(plain), "match": [logic.invert(logic.any_of(map(logic.xor, plain, residue)))]}

    def take(self, action: Action, data: Sequence[Form]) -> dict[str, Sequence[Form]]:
        """Do what one cycle asks for, and return the engine's inputs in that cycle."""
        (rst, start, bits), logic = action, self.logic
        register = list(self.empty if rst or start else self.register)
        taps = [power for power in range(self.crc.width) if self.crc.poly >> power & 1]
        for place in self.form.order[: 0 if rst else bits or 0]:
            top = register.pop()
            variables, constant = top[0] ^ data[place][0], top[1] ^ data[place][1]
            register.insert(0, ZERO)
            for power in taps:
                register[power] = register[power][0] ^ variables, register[power][1] ^ constant
        self.register = register
        levels = {"rst": rst, "start": start, "valid": int(bits is not None)}
        inputs: dict[str, Sequence[Form]] = {name: logic.constant(level) for name, level in levels.items()}
        if self.form.keep:
            inputs["keep"] = logic.constant(
                self.form.enables(self.form.width if bits is None else bits), len(data) // 8
            )
        return {**inputs, "data": data}


def _lengths(form: WordFormat) -> range:
    return range(form.step, form.width + 1, form.step)


def prove_step(netlist: Netlist, form: WordFormat) -> Outcome:
    """By induction: the `crc` port is the whole state, so one right step from any state makes every message right."""
    held = netlist.ports["crc"]
    if len(set(held)) < len(held) or not set(held) <= netlist.flops.keys():
        yield from prove_schedule(netlist, form, 1)
        return
    words = f"all 2^{form.crc.width} states and all 2^{form.width} words"
    groups: dict[str, list[Action]] = {
        f"a word is divided in, for {words}": [(0, start, bits) for bits in _lengths(form) for start in (0, 1)],
        "reset and start begin a message, and with no word the result holds": [
            (0, 0, None),
            (0, 1, None),
            *((1, start, bits) for start in (0, 1) for bits in (None, form.width)),
        ],
    }
    for title, actions in groups.items():
        for action in actions:
            division = _Division(form, logic := Algebra())
            division.load(before := logic.variables(form.crc.width))
            inputs = division.take(action, logic.variables(form.width))
            _, state = netlist.step(logic, inputs, dict(zip(held, before, strict=True)))
            after = {"crc": [state[net] for net in held]}
            if found := refute(logic, title, {"crc": before, **inputs}, {"crc": division.outputs["crc"]}, after):
                yield found
        yield Check(title, len(actions))
    division, title = _Division(form, logic := Algebra()), "match is high for the residue and for no other state"
    division.load(before := logic.variables(form.crc.width))
    ports, _ = netlist.step(logic, {}, dict(zip(held, before, strict=True)))
    yield refute(logic, title, {"crc": before}, division.outputs, ports) or Check(title, 1)


def _follows(netlist: Netlist, form: WordFormat, latency: int, title: str, actions: list[Action]) -> Mismatch | None:
    division = _Division(form, logic := Algebra())
    state: dict[int, Bit] = {}
    owed: deque[dict[str, Sequence[Bit]]] = deque()
    history: dict[str, Sequence[Form]] = {}
    words = [logic.variables(form.width) for _ in range(1 + len(actions) + latency)]
    for cycle, action in enumerate([(1, 0, None), *actions, *[(0, 0, None)] * latency]):
        inputs = division.take(action, words[cycle])
        history |= {f"{name}@{cycle}": bits for name, bits in inputs.items() if action[2] or name in ("rst", "start")}
        owed.append({"crc": division.outputs["crc"]} if cycle != len(actions) else division.outputs)
        ports, state = netlist.step(logic, inputs, state)
        if len(owed) > latency:
            telling = {name: bits for name, bits in history.items() if any(bit != ZERO for bit in bits)}
            if found := refute(logic, f"{title}, cycle {cycle}", telling, owed.popleft(), ports):
                return found
    return None


def prove_schedule(netlist: Netlist, form: WordFormat, latency: int) -> Outcome:
    """A pipeline's state is in another basis, so it is followed from reset through fixed schedules of any data."""
    whole: Action = (0, 0, form.width)
    words = 2 * -(-form.crc.width // form.width) + 2
    runs = {
        f"a message of up to {words} words after reset, with a gap": [[whole, (0, 0, None), *[whole] * (words - 1)]]
    }
    runs["a message after start alone"] = [[whole, (0, 1, None), whole, whole]]
    lengths = _lengths(form)
    runs["messages back to back, with each length of last word"] = [
        [
            step
            for bits in lengths[at : at + _LENGTHS_IN_A_RUN]
            for step in ((0, 1, form.width), (0, 0, bits), (0, 1, bits))
        ]
        for at in range(0, len(lengths), _LENGTHS_IN_A_RUN)
    ]
    for title, schedules in runs.items():
        for actions in schedules:
            if found := _follows(netlist, form, latency, title, actions):
                yield found
        yield Check(f"{title}, for all data", len(schedules))
