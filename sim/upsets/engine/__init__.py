"""The simulator of campaigns, which runs a design in each bit of a vector register.

`model.py` writes a circuit's logic as C++. That is linked with the engine, which is the same for every design:

| file | job |
|---|---|
| `lanes.h`, `masks.h` | The vector type, and sets of lanes |
| `job.h`, `plan.h` | What `job.py` writes: the design with its stimulus, and the trials |
| `machine.h`, `memory.h`, `groups.h` | The design in every lane |
| `accesses.h` | When the fault-free run needs each word of a memory |
| `worker.h`, `twins.h`, `tally.h` | Which trial runs in which lane, and the outcomes |
"""

from .job import Cell, Plan
from .running import NEVER, SEEN_HIGH, SEEN_LOW, Engine, Tally

__all__ = ["NEVER", "SEEN_HIGH", "SEEN_LOW", "Cell", "Engine", "Plan", "Tally"]
