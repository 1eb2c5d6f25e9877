"""The address in the checks, for any memory."""

from amaranth import Cat, Const, Value

from ...golden import LinearCode
from ...golden.blocks.folding import address_columns


class AddressFold:
    """XOR `checks(address)` into a codeword with `applied`, on its way into the memory and again on its way out.

    Without `enabled` there are no such checks, and a word passes as it is.
    """

    def __init__(self, code: LinearCode, depth: int, enabled: bool) -> None:
        columns = address_columns(code, depth).T if enabled else ()
        # For each codeword bit that the address touches, the address bits that do.
        self._sources = {bit: row.nonzero()[0].tolist() for bit, row in enumerate(columns) if row.any()}
        self.width = len(self._sources)

    def checks(self, address: Value) -> Value:
        return Cat(Cat(address[bit] for bit in bits).xor() for bits in self._sources.values())

    def applied(self, word: Value, checks: Value) -> Value:
        """`checks` should be a signal."""
        flips = dict(zip(self._sources, checks, strict=True))
        return word ^ Cat(flips.get(bit, Const(0)) for bit in range(len(word))) if flips else word
