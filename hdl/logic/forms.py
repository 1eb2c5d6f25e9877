"""XORs of a few signals, made as they are asked for. A decoder wants hundreds of them from one short syndrome."""

from collections.abc import Sequence

from .network import Network
from .sharing import members

_MOST_SEARCHED = 256


class Forms:
    """A form is a bitset that chooses among `signals`. Most take one gate, by building on an earlier one."""

    def __init__(self, network: Network, signals: Sequence[int]) -> None:
        self._network = network
        self.made = {1 << bit: signal for bit, signal in enumerate(signals)}
        self._shallow: list[int] = []

    def __getitem__(self, form: int) -> int:
        if form not in self.made:
            self.made[form] = self._network.xor(self.made[part] for part in self._parts(form))
        return self.made[form]

    def _parts(self, form: int) -> list[int]:
        width = self._network.width
        parts: list[int] = []
        if form.bit_count() <= width and len(self._shallow) < _MOST_SEARCHED:
            self._shallow.append(form)
        while form.bit_count() > 1 and len(parts) + form.bit_count() > width:
            part = min(self._shallow, key=lambda known: (known ^ form).bit_count(), default=0)
            left = (part ^ form).bit_count()
            if len(parts) + 1 + left > width and left > form.bit_count() - width + 1:
                part = sum(1 << bit for bit in list(members(form))[:width])
                self[part]
            parts.append(part)
            form ^= part
        return parts + [1 << bit for bit in members(form)]
