"""Codes, GF(2) algebra, CRCs and channels in numpy: the model that the hardware is checked against."""

from . import textbook
from .blocks.distance import hamming_bound
from .blocks.linear import Decoded, LinearCode, Status
from .blocks.memory import EccMemory
from .blocks.messages import decode_bytes, decode_message, encode_message
from .crcs.crc import Crc
from .crcs.crc_names import crc_catalogue
from .errors import InputError
from .gf2 import is_linear, rank
from .integers import from_integer, to_integer
from .noise.channels import BurstChannel, GaussianChannel, SymmetricChannel
from .reading.names import code
from .reliability.rates import FailureRates, failure_rates

__all__ = [
    "BurstChannel",
    "Crc",
    "Decoded",
    "EccMemory",
    "FailureRates",
    "GaussianChannel",
    "InputError",
    "LinearCode",
    "Status",
    "SymmetricChannel",
    "code",
    "crc_catalogue",
    "decode_bytes",
    "decode_message",
    "encode_message",
    "failure_rates",
    "from_integer",
    "hamming_bound",
    "is_linear",
    "rank",
    "textbook",
    "to_integer",
]
