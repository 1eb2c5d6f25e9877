"""Run a network on a batch of words, with no simulator."""

import numpy as np


def evaluate(network, outputs, words):
    values = dict(enumerate(words.T.astype(bool)))
    for signal, gate in network.gates.items():
        true = np.ones(len(words), bool)
        hits = [np.all([true, *(values[s] == wanted for s, wanted in cube)], axis=0) for cube in gate.cubes]
        terms = [np.any([~true, *hits], axis=0), true & bool(gate.invert), *(values[term] for term in gate.terms)]
        if gate.masked:
            total = np.bitwise_xor.reduce([values[term] for term in gate.masked.terms])
            terms.append(total & ~values[gate.masked.mask])
        values[signal] = np.bitwise_xor.reduce(terms)
    return np.column_stack([values[signal] for signal in outputs])
