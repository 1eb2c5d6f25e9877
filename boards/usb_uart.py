"""The USB chips that carry a board's UART."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UsbUart:
    """An FTDI chip. `fastest` is its highest baud rate, and `which_port` tells a user which of its ports to open."""

    chip: str
    fastest: int
    which_port: str

    def nearest(self, baud: float) -> float:
        """Return the rate that the chip makes when it is set to `baud`.

        It can divide its highest rate by 1, by 1.5, or by any multiple of an eighth from 2 up.
        """
        divisors = (1, 1.5, max(2, round(8 * self.fastest / baud) / 8))
        return min((self.fastest / divisor for divisor in divisors), key=lambda rate: abs(rate - baud))


FT2232H = UsbUart("FT2232H", 12_000_000, "the UART is the second of its FT2232H's two ports")
FT231X = UsbUart("FT231X", 3_000_000, "its FT231X has one port, which comes back a moment after each load")
