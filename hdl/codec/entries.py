"""The encoder and the decoder in the table of blocks."""

from ...golden import LinearCode
from ..block import Block
from ..option import Switch
from ..options import PREFER, STAGES, TARGET
from .blocks import Decoder, Encoder
from .logic import check_decodable

_OPTIONS = {
    "stages": STAGES,
    "handshake": Switch("Codec: add in_ready and out_ready."),
    "target": TARGET,
    "prefer": PREFER,
}
_DECODER_OPTIONS = {**_OPTIONS, "repaired": Switch("Decoder: add the whole corrected codeword.")}

ENCODER = Block("encoder", Encoder, LinearCode, _OPTIONS, usual=True)
DECODER = Block("decoder", Decoder, LinearCode, _DECODER_OPTIONS, usual=True, check=check_decodable)
