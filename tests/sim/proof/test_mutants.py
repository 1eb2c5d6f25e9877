"""A proof's verdict on small mutants agrees with a walk, beside the model, through every state that they can reach."""

import random
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from eccforge.golden import Status, gf2
from eccforge.sim.proof.graph import Graph
from eccforge.sim.proof.proving import prove_machine, read_text
from eccforge.sim.proof.unrolling import Unrolling
from support import design


def mutant(machine, rng):
    """Return the machine with a wrong initial value, or with one node stuck, inverted or disturbed in a few states."""
    if rng.random() < 0.1:
        register = rng.choice(list(machine.power_up))
        return replace(machine, power_up=machine.power_up | {register: 1 - machine.power_up[register]})
    graph = Graph()
    graph.gates = list(machine.graph.gates)
    graph.unknowns = dict(machine.graph.unknowns)

    def random_literal():
        return rng.choice(machine.circuit.leaves) ^ rng.getrandbits(1)

    victim = rng.choice(machine.circuit.nodes)
    rare = graph.both(random_literal(), random_literal())
    rarer = graph.both(rare, graph.both(random_literal(), random_literal()))
    faults = [0, 1, victim ^ 1, graph.xor(victim, rare), graph.xor(victim, rarer), graph.either(victim, rarer)]
    fault = rng.choice(faults)

    # Only a leaf can be substituted, so the copy is made from a graph in which the victim is one.
    source = Graph()
    source.gates = [() if 2 * index == victim else gate for index, gate in enumerate(graph.gates)]
    copy = Unrolling(source, graph, lambda leaf, _cycle: fault if leaf == victim else leaf)
    outputs = copy.ports_at(machine.outputs)
    next_state = {register: copy.at(literal) for register, literal in machine.next_state.items()}
    return replace(machine, graph=graph, outputs=outputs, next_state=next_state)


def always_right(machine, start, model, choices):
    """Walk through every state that the machine and the model reach together, under every choice of inputs.

    `model` takes its state, the inputs and the outputs. It returns its next state, or None if an output is wrong.
    """
    waiting = [(tuple(machine.power_up.items()), start)]
    seen = set(waiting)

    @cache
    def step(registers, choice):
        outputs, next_registers = machine.simulate(dict(registers), choices[choice])
        return {name: gf2.to_int(bits) for name, bits in outputs.items()}, tuple(next_registers.items())

    while waiting:
        registers, state = waiting.pop()
        for choice, inputs in enumerate(choices):
            outputs, next_registers = step(registers, choice)
            next_state = model(state, inputs, outputs)
            if next_state is None:
                return False
            if (next_registers, next_state) not in seen:
                seen.add((next_registers, next_state))
                waiting.append((next_registers, next_state))
    return True


def all_inputs(machine):
    ranges = (range(1 << len(bits)) for bits in machine.inputs.values())
    return [dict(zip(machine.inputs, values, strict=True)) for values in product(*ranges)]


def checksum_steps(crc):
    """Return, for each checksum and each bit, the checksum of a message with that bit added."""
    empty = crc.checksum(b"")
    messages = {empty: []}  # one for each checksum
    checksums = [empty]
    steps = {}
    for checksum in checksums:  # the list grows on the way
        for bit in (0, 1):
            message = [*messages[checksum], bit]
            after = next(crc.running_checksums([gf2.as_bits(message, "bits")]))
            steps[checksum, bit] = after
            if after not in messages:
                messages[after] = message
                checksums.append(after)
    return steps


def engine_model(subject):
    """The state is the checksums in the pipeline, the next to come out first. One bit goes in at a time."""
    crc = subject.code
    empty = crc.checksum(b"")
    steps = checksum_steps(crc)
    after_reset = (None,) * (subject.latency - 1) + (empty,)

    def model(pipeline, inputs, outputs):
        due = pipeline[0]
        if due is not None and outputs != {"crc": due, "match": int(due == crc.residue ^ crc.xorout)}:
            return None
        if inputs["rst"]:
            return after_reset
        checksum = empty if inputs["start"] else pipeline[-1]
        if inputs["valid"]:
            checksum = steps[checksum, inputs["data"]]
        return (*pipeline[1:], checksum)

    return after_reset, model


def decoder_model(subject):
    """The state is the word in each stage, or None, the last stage first. A stall holds them all."""
    code = subject.code
    decoded = code.decode(gf2.all_words(code.n))
    flags = (decoded.status == Status.CORRECTED, decoded.status == Status.UNCORRECTABLE)
    results = list(zip(gf2.to_ints(decoded.data), gf2.to_ints(decoded.syndrome), *flags, strict=True))
    empty = (None,) * subject.latency

    def model(stages, inputs, outputs):
        if inputs["rst"]:
            return empty
        valid = stages[0] is not None
        ready = inputs.get("out_ready", 1) or not valid
        if outputs["out_valid"] != valid or outputs.get("in_ready", 1) != ready:
            return None
        actual = tuple(outputs[name] for name in ("data", "syndrome", "corrected", "uncorrectable"))
        if valid and actual != results[stages[0]]:
            return None
        if not ready:
            return stages
        entering = inputs["codeword"] if inputs["in_valid"] else None
        return (*stages[1:], entering)

    return empty, model


def is_still_a_right_stream(machine, subject, choices):
    """A mutant may refuse a word while `out_ready` is low, if it does not take it either."""
    start, strict_model = decoder_model(subject)

    def model(stages, inputs, outputs):
        if not inputs["rst"] and not inputs["out_ready"] and stages[0] is None and not outputs["in_ready"]:
            return strict_model(stages, inputs | {"in_valid": 0}, outputs | {"in_ready": 1})
        return strict_model(stages, inputs, outputs)

    return always_right(machine, start, model, choices)


SUBJECTS = [
    (design("crc:width=3,poly=3,init=5,xorout=6", "crc", data_width=1), engine_model),
    (design("crc:width=3,poly=3,init=5,xorout=6", "crc", data_width=1, stages=2), engine_model),
    (design("hamming:1", "decoder", stages=2), decoder_model),
    (design("hamming:1", "decoder", stages=1, handshake=True), decoder_model),
]
NAMES = [subject.command.removeprefix("eccforge generate ") for subject, _ in SUBJECTS]


@pytest.mark.parametrize(("subject", "make_model"), SUBJECTS, ids=NAMES)
@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.slow)])
def test_no_wrong_mutant_is_proved_and_no_right_one_is_failed(subject, make_model, count, monkeypatch, tmp_path):
    for module in ("crc", "pipelines"):
        monkeypatch.setattr(f"eccforge.sim.proof.{module}._MOST_CYCLES", 50)
    original, proof_subject = read_text(subject, "verilog", tmp_path)
    rng = random.Random(count)
    choices = all_inputs(original)
    start, model = make_model(subject)
    caught = 0
    for machine in (original, *(mutant(original, rng) for _ in range(count))):
        verdict, _ = prove_machine(machine, proof_subject, subject.top)
        is_right = always_right(machine, start, model, choices)
        if verdict.passed and not is_right and machine.has("in_ready"):
            is_right = is_still_a_right_stream(machine, subject, choices)
        assert verdict.bounded or verdict.passed == is_right, verdict
        if not verdict.passed and not verdict.bounded:
            caught += 1
    assert caught > count // 2
