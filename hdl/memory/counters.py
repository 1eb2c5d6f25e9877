"""A counter of transactions that have begun and not yet ended."""

from amaranth import Cat, Module, Signal, Value


def count_up_and_down(m: Module, counter: Signal, *, up: Value, down: Value) -> None:
    """Add one to `counter` in each cycle of `up`, and take one away in each cycle of `down`."""
    # This is 1 or, with all of its bits set, -1. So one adder serves both directions.
    step = Cat(1, down.replicate(len(counter) - 1))
    with m.If(up != down):
        m.d.sync += counter.eq(counter + step)
