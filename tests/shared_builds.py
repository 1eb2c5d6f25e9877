"""Within one run of the tests, do each of the generator's costly steps once for each input.

Hundreds of tests build the same few designs, and most of a build is the optimiser's search. These steps are pure
functions of their arguments, so the workers can hand each other the results. A command that a test starts in a process
of its own shares nothing, and that is how the tests of determinism run.
"""

import os
import pickle

from eccforge.hdl.codec import table
from eccforge.hdl.logic import fan_out, linear, masking
from eccforge.hdl.text import elaboration
from eccforge.toolchain.files import digest

COSTLY_STEPS = [
    (linear, "_optimise"),
    (masking, "_optimise"),
    (fan_out, "_optimise"),
    (table, "plan_flags"),
    (elaboration, "yosys"),  # this call reads no file: its script holds the whole design
]


def shared(step, folder):
    """Return a function that gives what `step` gives, and keeps each result in the folder."""

    def once(*arguments):
        file = folder / digest(step.__module__, step.__name__, repr(arguments))
        if not file.exists():
            part = file.with_suffix(f".{os.getpid()}")  # so that no other worker reads half of it
            part.write_bytes(pickle.dumps(step(*arguments)))
            part.replace(file)
        return pickle.loads(file.read_bytes())

    return once


def share_costly_steps(folder):
    folder.mkdir(exist_ok=True)
    for module, name in COSTLY_STEPS:
        setattr(module, name, shared(getattr(module, name), folder))
