"""Codes, GF(2) algebra, CRCs and channels in numpy: the model that the hardware is checked against."""

from . import textbook
from .channels import BurstChannel, GaussianChannel, SymmetricChannel
from .crc import Crc
from .crc_names import crc_catalogue
from .distance import hamming_bound
from .errors import InputError
from .gf2 import is_linear, rank
from .linear import Decoded, LinearCode, Status
from .memory import EccMemory
from .messages import decode_bytes, decode_message, encode_message
from .names import code

__all__ = [
    "BurstChannel",
    "Crc",
    "Decoded",
    "EccMemory",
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
    "hamming_bound",
    "is_linear",
    "rank",
    "textbook",
]
