"""The encoder and the decoder in the table of blocks."""

from ...golden import LinearCode
from ..block import Block
from .blocks import Decoder, Encoder
from .logic import check_decodable

_OPTIONS = ("stages", "handshake", "target")

ENCODER = Block("encoder", Encoder, LinearCode, _OPTIONS, usual=True)
DECODER = Block("decoder", Decoder, LinearCode, (*_OPTIONS, "repaired"), usual=True, check=check_decodable)
