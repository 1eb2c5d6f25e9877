"""Traffic for a campaign on one of our blocks.

A recording of a bench cannot serve: an upset may delay a handshake, and the recorded inputs would then be wrong. So the
bench's random traffic is played by hardware, which answers the block in each trial as that trial goes.

- `harness` joins that hardware to the block, and gives the verdicts. `channels` has its sources and sinks.
- `streams` and `buses` drive the blocks that can stall, and `memories` stands behind a controller or a bridge.
- `lockstep` drives the blocks that cannot stall.
"""

from .subjects import block_subject

__all__ = ["block_subject"]
