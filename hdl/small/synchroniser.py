"""The one way in which a register's value may reach another clock."""

from amaranth import Elaboratable, Module, Signal
from amaranth.lib.cdc import FFSynchronizer

from ..text.vendors import KEEP_REGISTER, SYNCHRONISER


class Synchroniser(Elaboratable):
    """Two registers of `domain`, with no reset, between the register `source` and `synced`.

    Each bit crosses by itself, so at most one bit of `source` may change at a time while `synced` is in use.
    """

    def __init__(self, source: Signal, synced: Signal, domain: str) -> None:
        self._source = source
        self._synced = synced
        self._domain = domain
        source.attrs.update(KEEP_REGISTER)

    def elaborate(self, platform: object) -> Elaboratable:
        if hasattr(platform, "get_ff_sync"):  # this vendor's platform has its own marks and constraints
            return FFSynchronizer(self._source, self._synced, o_domain=self._domain)
        m = Module()
        stage0 = Signal(len(self._source), reset_less=True, attrs=SYNCHRONISER)
        stage1 = Signal(len(self._source), reset_less=True, attrs=SYNCHRONISER)
        m.d[self._domain] += [stage0.eq(self._source), stage1.eq(stage0)]
        m.d.comb += self._synced.eq(stage1)
        return m
