"""The designs in which faults are planted: each block, as small as it can be with all of its parts."""

import re
from collections.abc import Collection

from eccforge.hdl import Design

_CRC = "crc:CRC-16/IBM-SDLC"
_WATCHED = {"scrub_interval": 16, "counter_width": 4}

SUBJECTS = {
    "encoder": Design("secded:8", "encoder"),
    "decoder": Design("secded:8", "decoder"),
    "pipelined-decoder": Design("secded:8", "decoder", options={"stages": 2, "handshake": True}),
    "crc": Design(_CRC, "crc"),
    "pipelined-crc": Design(_CRC, "crc", options={"data_width": 32, "keep": True, "stages": 2}),
    "step": Design(_CRC, "step"),
    "append": Design(_CRC, "append", options={"data_width": 32}),
    "check": Design(_CRC, "check", options={"data_width": 32}),
    "sram": Design("secded:4", "sram", options={"depth": 6, "lanes": 2, "scrub": True}),
    "dual-sram": Design("secded:4", "sram", options={"depth": 4, "ports": "2rw", "repair": True, "stages": 1}),
    "register": Design("secded:4", "register", options={"lanes": 2, "reset_value": 0xA5}),
    "dpram": Design("secded:8", "dpram", options={"depth": 8}),
    "fifo": Design("secded:8", "fifo", options={"depth": 8}),
    "ram": Design("secded:16", "ram", options={"depth": 8, **_WATCHED}),
    "controller": Design("secded:16", "controller", options={"depth": 8, **_WATCHED}),
    "bridge": Design("secded:32", "bridge", options={"size": 512, "id_width": 1, **_WATCHED}),
}

# The ports that are all high in a cycle in which a block takes a word.
_INTAKES = (
    ("in_valid", "in_ready"),
    ("valid",),
    ("s_axis_tvalid", "s_axis_tready"),
    ("w_en",),
    ("a_en",),
    ("en",),
    ("req_valid", "req_ready"),
    ("s_axi_wvalid", "s_axi_wready"),
)
_PAYLOAD = re.compile(r"(m_axis_t|[sm]_axil?_(?:aw|ar|w|b|r)|mem_req_|rsp_|out_|r_)(?!valid|ready).+")


def intake(ports: Collection[str]) -> tuple[str, ...]:
    """Empty for a block that is only logic."""
    return next((names for names in _INTAKES if set(names) <= set(ports)), ())


def qualifier(output: str, outputs: Collection[str]) -> str | None:
    """The output without which this one has no meaning."""
    if payload := _PAYLOAD.fullmatch(output):
        return valid if (valid := f"{payload[1]}valid") in outputs else None
    is_codec = "out_valid" in outputs and "out_data" not in outputs
    return "out_valid" if is_codec and output not in ("out_valid", "in_ready") else None
