"""Fold a word's address into its check bits, so that a word read from the wrong address shows as an error."""

from amaranth import Cat, Const, Value

from ...golden import LinearCode
from ...golden.blocks.folding import address_columns


class AddressFold:
    """XOR `checks(address)` into a codeword with `applied`, on its way into the memory and again on its way out.

    The two cancel if the addresses are the same. Without `enabled` there are no checks, and a word passes as it is.
    """

    def __init__(self, code: LinearCode, depth: int, enabled: bool) -> None:
        # For each codeword bit that depends on the address, the address bits whose parity inverts it.
        self._address_bits: dict[int, list[int]] = {}
        if enabled:
            for position, row in enumerate(address_columns(code, depth).T):
                if row.any():
                    self._address_bits[position] = row.nonzero()[0].tolist()
        self.width = len(self._address_bits)

    def checks(self, address: Value) -> Value:
        """Return the `width` parities of an address."""
        parities = [Cat(address[bit] for bit in bits).xor() for bits in self._address_bits.values()]
        return Cat(parities)

    def applied(self, word: Value, checks: Value) -> Value:
        """Return the word with the checks XORed in. They should be a signal, or their logic is built for each bit."""
        flips = dict(zip(self._address_bits, checks, strict=True))
        if not flips:
            return word
        return word ^ Cat(flips.get(position, Const(0)) for position in range(len(word)))
