"""Codes, GF(2) algebra, CRCs and channels in numpy: the model that the hardware is checked against."""

from . import textbook
from .crc import Crc
from .crc_names import crc_catalogue
from .distance import hamming_bound
from .errors import InputError
from .gf2 import is_linear, rank
from .linear import Decoded, LinearCode, Status
from .names import code

__all__ = [
    "Crc",
    "Decoded",
    "InputError",
    "LinearCode",
    "Status",
    "code",
    "crc_catalogue",
    "hamming_bound",
    "is_linear",
    "rank",
    "textbook",
]
