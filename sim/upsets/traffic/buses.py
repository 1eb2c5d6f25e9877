"""A manager for each bus, which plays a script of accesses. `width` is the data bits in a word of the memory."""

from collections.abc import Callable, Mapping

from amaranth import Signal, Value

from .accesses import Access, Script
from .channels import Expectation, Fields, Offer, Sink
from .harness import Harness

Manager = Callable[[Harness, Script, int], None]

_INCREMENTING = 1  # AXI's type of burst
_NONSEQUENTIAL = 2  # AHB's type of transfer


def _strobes(access: Access, lanes: int) -> int:
    return (1 << lanes) - 1 if access.byte is None else 1 << access.byte


def _requests(harness: Harness, script: Script, fields: Callable[[Access], Fields]) -> list[Offer]:
    return [Offer(fields(access), harness.pause()) for access in script.accesses]


def _responses(harness: Harness, script: Script, width: int, *, data: Value, valid: Value, error: Value) -> Sink:
    """Expect one response to each access, in order. It cannot be stalled."""
    expected = [
        Expectation({} if access.is_write else {"data": access.words[0]}, {"data": (1 << width) - 1})
        for access in script.accesses
    ]
    sink = harness.sink({"data": data}, expected, valid=valid, error=error)
    harness.m.d.comb += harness.is_warm.eq(sink.count >= script.warm_up)
    return sink


def _native(harness: Harness, script: Script, width: int) -> None:
    pins = harness.pins

    def fields(access: Access) -> Fields:
        mask = _strobes(access, (width + 7) // 8)
        return {
            "write": access.is_write,
            "addr": access.address,
            "data": access.words[0] * access.is_write,
            "mask": mask,
        }

    payload = harness.group("req_", ("write", "addr", "data", "mask"))
    source = harness.source(payload, _requests(harness, script, fields), ready=pins["req_ready"])
    harness.m.d.comb += pins["req_valid"].eq(source.valid)
    error = pins["rsp_error"] | pins["rsp_uncorrectable"]
    sink = _responses(harness, script, width, data=pins["rsp_data"], valid=pins["rsp_valid"], error=error)
    harness.notices.append(sink.transfer & pins["rsp_corrected"])


def _wishbone(harness: Harness, script: Script, width: int) -> None:
    pins = harness.pins

    def fields(access: Access) -> Fields:
        select = _strobes(access, len(pins["wb_sel"]))
        return {"we": access.is_write, "adr": access.address, "dat_w": access.words[0] * access.is_write, "sel": select}

    ends = pins["wb_ack"] | pins["wb_err"]
    source = harness.source(
        harness.group("wb_", ("we", "adr", "dat_w", "sel")), _requests(harness, script, fields), ready=ends
    )
    harness.m.d.comb += [pins["wb_cyc"].eq(source.valid), pins["wb_stb"].eq(source.valid)]
    _responses(harness, script, width, data=pins["wb_dat_r"], valid=source.valid & ends, error=pins["wb_err"])


def _apb(harness: Harness, script: Script, width: int) -> None:
    m, pins = harness.m, harness.pins
    lanes = len(pins["apb_pstrb"])

    def fields(access: Access) -> Fields:
        written = {"pwrite": 1, "pwdata": access.words[0], "pstrb": _strobes(access, lanes)} if access.is_write else {}
        return {"paddr": access.address * lanes, **written}

    ends = pins["apb_penable"] & pins["apb_pready"]
    payload = harness.group("apb_", ("pwrite", "paddr", "pwdata", "pstrb"))
    source = harness.source(payload, _requests(harness, script, fields), ready=ends)
    m.d.comb += pins["apb_psel"].eq(source.valid)
    m.d.sync += pins["apb_penable"].eq(source.valid & ~ends)
    _responses(harness, script, width, data=pins["apb_prdata"], valid=ends, error=pins["apb_pslverr"])


def _ahb_lite(harness: Harness, script: Script, width: int) -> None:
    m, pins = harness.m, harness.pins
    lanes = len(pins["ahb_hwdata"]) // 8

    def fields(access: Access) -> Fields:
        size = lanes.bit_length() - 1 if access.byte is None else 0
        address = access.address * lanes + (access.byte or 0)
        return {"hwrite": access.is_write, "haddr": address, "hsize": size, "data": access.words[0] * access.is_write}

    ready = pins["ahb_hreadyout"]
    next_data = Signal.like(pins["ahb_hwdata"])
    in_data_phase = Signal()
    payload = harness.group("ahb_", ("hwrite", "haddr", "hsize")) | {"data": next_data}
    source = harness.source(payload, _requests(harness, script, fields), ready=ready)
    m.d.comb += [pins["ahb_hsel"].eq(1), pins["ahb_hready"].eq(ready)]
    with m.If(source.valid & ~pins["rst"]):
        m.d.comb += pins["ahb_htrans"].eq(_NONSEQUENTIAL)
    with m.If(ready):
        m.d.sync += [in_data_phase.eq(source.valid), pins["ahb_hwdata"].eq(next_data)]
    _responses(harness, script, width, data=pins["ahb_hrdata"], valid=in_data_phase & ready, error=pins["ahb_hresp"])


def _axi(harness: Harness, script: Script, width: int, prefix: str) -> None:
    """AXI does not order reads against writes, so an access waits for the last of the other kind to its words."""
    m, pins = harness.m, harness.pins
    lanes = len(pins[f"{prefix}wstrb"])
    id_bits = len(pins[f"{prefix}awid"]) if f"{prefix}awid" in pins else 0
    offers: dict[str, list[Offer]] = {"aw": [], "w": [], "ar": []}
    expected: dict[str, list[Expectation]] = {"b": [], "r": []}
    last_answers: dict[str, dict[int, int]] = {"b": {}, "r": {}}  # by address, the count that includes its latest
    for access in script.accesses:
        request, answer, other_answer = ("aw", "b", "r") if access.is_write else ("ar", "r", "b")
        addresses = range(access.address, access.address + len(access.words))
        identity = harness.random.getrandbits(id_bits)
        burst = {"id": identity, "len": len(addresses) - 1, "size": lanes.bit_length() - 1, "burst": _INCREMENTING}
        after = max(last_answers[other_answer].get(address, 0) for address in addresses)
        offers[request].append(Offer({"addr": access.address * lanes, **burst}, harness.pause(), after))
        for address, word in zip(addresses, access.words, strict=True):
            beat = {"data": word, "last": address == addresses[-1]}
            if access.is_write:
                offers["w"].append(Offer({**beat, "strb": _strobes(access, lanes)}, harness.pause()))
            else:
                expected["r"].append(Expectation({**beat, "id": identity}, {"data": (1 << width) - 1}, harness.pause()))
        if access.is_write:
            expected["b"].append(Expectation({"id": identity}, {}, harness.pause()))
        last_answers[answer] |= dict.fromkeys(addresses, len(expected[answer]))

    sinks = {}
    for channel, items in expected.items():
        name = prefix + channel
        payload = harness.group(name, ("id", "data", "last"))
        sinks[channel] = harness.sink(payload, items, valid=pins[f"{name}valid"], error=pins[f"{name}resp"].any())
        m.d.comb += pins[f"{name}ready"].eq(sinks[channel].ready)
    progress = {"aw": sinks["r"].count, "w": 0, "ar": sinks["b"].count}
    for channel, requests in offers.items():
        name = prefix + channel
        payload = harness.group(name, ("id", "addr", "len", "size", "burst", "data", "strb", "last"))
        source = harness.source(payload, requests, ready=pins[f"{name}ready"], progress=progress[channel])
        m.d.comb += pins[f"{name}valid"].eq(source.valid)
    m.d.comb += harness.is_warm.eq(sinks["b"].count >= script.warm_up)


MANAGERS: Mapping[str, Manager] = {
    "native": _native,
    "wishbone": _wishbone,
    "axi-lite": lambda harness, script, width: _axi(harness, script, width, "s_axil_"),
    "axi": lambda harness, script, width: _axi(harness, script, width, "s_axi_"),
    "ahb-lite": _ahb_lite,
    "apb": _apb,
}
