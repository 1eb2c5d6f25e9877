"""A proof's verdict on small mutants, against a walk through every state that they can reach, with the model."""

import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from eccforge.golden import Status, gf2
from eccforge.sim.proof.graph import Graph
from eccforge.sim.proof.proving import judged, read_text
from eccforge.sim.proof.unrolling import Unrolling
from support import design


def mutant(machine, rng):
    """One gate or register is stuck, inverted, or mixed with an input or a register; or a start value is wrong."""
    graph = Graph()
    graph.gates, graph.unknowns = list(machine.graph.gates), dict(machine.graph.unknowns)
    if rng.random() < 0.1:
        register = rng.choice(list(machine.power_up))
        return replace(machine, power_up=machine.power_up | {register: 1 - machine.power_up[register]})
    victim, leaves = rng.choice(machine.circuit.nodes), machine.circuit.leaves
    rare = graph.both(*(rng.choice(leaves) ^ rng.getrandbits(1) for _ in range(2)))
    rarer = graph.both(rare, graph.both(*(rng.choice(leaves) ^ rng.getrandbits(1) for _ in range(2))))
    wrong = rng.choice(
        [0, 1, victim ^ 1, graph.xor(victim, rare), graph.xor(victim, rarer), graph.either(victim, rarer)]
    )
    cut = Graph()
    cut.gates = [() if 2 * index == victim else gate for index, gate in enumerate(graph.gates)]
    copy = Unrolling(cut, graph, lambda leaf, _: wrong if leaf == victim else leaf)
    outputs = {name: [copy.at(bit) for bit in bits] for name, bits in machine.outputs.items()}
    return replace(
        machine, graph=graph, outputs=outputs, following={r: copy.at(d) for r, d in machine.following.items()}
    )


def always_right(machine, start, model, choices):
    """`model` takes its state, the inputs and the outputs, and gives its next state, or None at a wrong output."""
    waiting = [(tuple(machine.power_up.items()), start)]
    seen = set(waiting)

    @cache
    def step(registers, choice):
        outputs, after = machine.simulate(dict(registers), choices[choice])
        return {name: gf2.to_int(bits) for name, bits in outputs.items()}, tuple(after.items())

    while waiting:
        registers, state = waiting.pop()
        for choice, inputs in enumerate(choices):
            outputs, after = step(registers, choice)
            if (following := model(state, inputs, outputs)) is None:
                return False
            if (after, following) not in seen:
                seen.add((after, following))
                waiting.append((after, following))
    return True


def choices_of(machine):
    ranges = (range(1 << len(bits)) for bits in machine.inputs.values())
    return [dict(zip(machine.inputs, values, strict=True)) for values in product(*ranges)]


def engine_model(subject):
    """The state is the checksums on their way out, and the last is the present one's. One bit goes in at a time."""
    crc, latency = subject.code, subject.latency
    empty, messages, steps = crc.checksum(b""), {crc.checksum(b""): []}, {}
    for checksum in (queue := [empty]):
        for bit in (0, 1):
            steps[checksum, bit] = after = next(
                crc.running_checksums([gf2.as_bits([*messages[checksum], bit], "bits")])
            )
            if messages.setdefault(after, longer := [*messages[checksum], bit]) is longer:
                queue.append(after)

    def model(owed, inputs, outputs):
        if owed[0] is not None and outputs != {"crc": owed[0], "match": int(owed[0] == crc.residue ^ crc.xorout)}:
            return None
        if inputs["rst"]:
            return (*[None] * (latency - 1), empty)
        checksum = empty if inputs["start"] else owed[-1]
        return (*owed[1:], steps[checksum, inputs["data"]] if inputs["valid"] else checksum)

    return (*[None] * (latency - 1), empty), model


def decoder_model(subject):
    """The state is the word in each stage, or None. A stall holds them all."""
    code = subject.code
    decoded = code.decode(gf2.all_words(code.n))
    flags = (decoded.status == Status.CORRECTED, decoded.status == Status.UNCORRECTABLE)
    results = list(zip(gf2.to_ints(decoded.data), gf2.to_ints(decoded.syndrome), *flags, strict=True))

    def model(stages, inputs, outputs):
        if inputs["rst"]:
            return (None,) * len(stages)
        ready = inputs.get("out_ready", 1) or stages[0] is None
        got = tuple(outputs[name] for name in ("data", "syndrome", "corrected", "uncorrectable"))
        if outputs["out_valid"] != (stages[0] is not None) or outputs.get("in_ready", 1) != ready:
            return None
        if stages[0] is not None and got != results[stages[0]]:
            return None
        return (*stages[1:], inputs["codeword"] if inputs["in_valid"] else None) if ready else stages

    return (None,) * subject.latency, model


SUBJECTS = [
    (design("crc:width=3,poly=3,init=5,xorout=6", "crc", data_width=1), engine_model),
    (design("crc:width=3,poly=3,init=5,xorout=6", "crc", data_width=1, stages=2), engine_model),
    (design("hamming:1", "decoder", stages=2), decoder_model),
    (design("hamming:1", "decoder", stages=1, handshake=True), decoder_model),
]


@pytest.mark.parametrize(("subject", "modelled"), SUBJECTS, ids=[each.command[18:] for each, _ in SUBJECTS])
@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.slow)])
def test_no_wrong_mutant_is_proved_and_no_right_one_is_failed(subject, modelled, count, monkeypatch, tmp_path):
    for module in ("crc", "pipelines"):
        monkeypatch.setattr(f"eccforge.sim.proof.{module}._MOST_CYCLES", 50)
    sound, about = read_text(subject, "verilog", tmp_path)
    rng, choices, (start, model) = random.Random(count), choices_of(sound), modelled(subject)
    caught = 0
    for machine in (sound, *(mutant(sound, rng) for _ in range(count))):
        verdict = judged(machine, about, subject.top)[0]
        right = always_right(machine, start, model, choices)
        if verdict.passed and not right and machine.has("in_ready"):
            right = is_a_stream_all_the_same(machine, subject, choices)
        assert verdict.bounded or verdict.passed == right, verdict
        caught += not verdict.passed and not verdict.bounded
    assert caught > count // 2


def is_a_stream_all_the_same(machine, subject, choices):
    """A mutant may refuse a word while `out_ready` is low, if it does not take it either."""
    start, strict = decoder_model(subject)

    def model(stages, inputs, outputs):
        if not inputs["rst"] and not inputs["out_ready"] and stages[0] is None and not outputs["in_ready"]:
            return strict(stages, inputs | {"in_valid": 0}, outputs | {"in_ready": 1})
        return strict(stages, inputs, outputs)

    return always_right(machine, start, model, choices)
