"""CRCs by catalogue name, by polynomial or by parameters."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from .. import polynomial
from ..errors import InputError, note, quoted, suggestion
from .catalogue import ISO_CAN_FD, Parameters, named_parameters
from .crc import Crc

# Aliases that the RevEng catalogue lists, or that are in common use, and that Amaranth's names do not cover.
_ALIASES = {
    "32": "32isohdlc",
    "32ieee": "32isohdlc",
    "32ieee8023": "32isohdlc",
    "zlib": "32isohdlc",
    "ethernet": "32isohdlc",
    "32c": "32iscsi",
    "32d": "32base91d",
    "32q": "32aixm",
    "16x25": "16ibmsdlc",
    "a": "16isoiec144433a",
    "b": "16ibmsdlc",
    "ccitt": "16kermit",
    "cksum": "32cksum",
    "dow": "8maximdow",
    "17": "17canfd",
    "21": "21canfd",
    "17canfdnoniso": "17canfd",
    "21canfdnoniso": "21canfd",
}
_REQUIRED = ("width", "poly")
_FLAGS = ("refin", "refout")
_KEYS = (*_REQUIRED, "init", *_FLAGS, "xorout", "check", "residue", "name")
_PAIR = re.compile(r"""\b(\w+)\s*=\s*("[^"]*"|\u201c[^\u201d]*\u201d|'[^']*'|[^\s,;+]+(?:\s*\+\s*[^\s,;+]+)*)""")


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]|crc", "", name.lower())


@cache
def _by_name() -> dict[str, Crc]:
    """Every catalogue name, aliases included."""
    entries: dict[Parameters, Crc] = {}
    return {name: entries.setdefault(each, Crc(*each, f"crc:{name}")) for name, each in named_parameters().items()}


def crc_catalogue() -> list[Crc]:
    """Return every CRC that has a name, once each: those of the RevEng catalogue, and those of ISO CAN FD."""
    return list({crc.name: crc for crc in _by_name().values()}.values())


def catalogue_names() -> list[str]:
    return list(_by_name())


def find(text: str) -> Crc | None:
    """The catalogue entry with this name, if any. A name that fits several is an error."""
    found = _entry(text)
    name = found.name.removeprefix("crc:") if found else ""
    if (iso := ISO_CAN_FD.get(f"{name}-ISO")) and not _key(text).endswith("noniso"):
        note(
            f"crc:{name} starts at 0, as non-ISO CAN FD does. ISO 11898-1:2015 starts at {iso.init:#x}:"
            f" that is crc:{name}-ISO. crc:{name}-NON-ISO starts at 0 with no note"
        )
    return found


def _entry(text: str) -> Crc | None:
    key = _key(text)
    key = _ALIASES.get(key, key)
    names = _by_name()
    found = [crc for name, crc in names.items() if _key(name) == key] or [
        crc for name, crc in names.items() if key in map(_key, name.split("/"))
    ]
    candidates = list(dict.fromkeys(crc.name.removeprefix("crc:") for crc in found))
    if len(candidates) > 1:
        raise InputError(f"{quoted(text)} could be any of these; name one: {', '.join(candidates)}")
    return found[0] if found else None


def parse(text: str) -> Crc:
    """Read what follows `crc:`."""
    if "=" in text:
        return _from_parameters(text)
    return _from_name_or_polynomial(text, find)


def _from_name_or_polynomial(text: str, look_up: Callable[[str], Crc | None]) -> Crc:
    if not re.fullmatch(r"[01\s_]+|\s*0[xb].*|.*[+^].*|\s*x\d*\s*|.*\*\*.*", text, re.I | re.S):
        if found := look_up(text):
            return found
        hint = suggestion(text, _by_name()) or " `eccforge list` shows the catalogue."
        raise InputError(f"no CRC is called {quoted(text)}.{hint}")
    if text.strip().lower().startswith("0x"):
        raise InputError(
            "a hexadecimal polynomial usually leaves out its highest power, so give the width too:"
            " crc:width=16,poly=0x1021"
        )
    generator = polynomial.parse(text)
    width = generator.bit_length() - 1
    return Crc(width, generator ^ 1 << width, name=f"crc:{generator:b}")  # written in full, so in no doubt


def _from_parameters(text: str) -> Crc:
    """Pairs of key=value. A polynomial or a name may come first, and gives what the pairs do not."""
    first_pair = _PAIR.search(text)
    start = first_pair.start() if first_pair else 0
    values = _pairs(text[start:])
    if lead := text[:start].strip().rstrip(",;").strip():
        base = _from_name_or_polynomial(lead, _entry if "init" in values else find)
        for key in _REQUIRED:
            if values.setdefault(key, getattr(base, key)) != getattr(base, key):
                raise InputError(f"{key}= disagrees with {quoted(lead)}; leave one of them out")
        values = {"init": base.init, "xorout": base.xorout} | values
        if base.refin or base.refout:  # else one flag stands for both, as it does with no name
            values = {"refin": base.refin, "refout": base.refout} | values
    if missing := [key for key in _REQUIRED if key not in values]:
        raise InputError(f"the CRC's parameters lack {missing[0]}=; an example is crc:width=16,poly=0x1021")
    refin = bool(values.get("refin", values.get("refout")))
    refout = bool(values.get("refout", refin))
    parameters = values["width"], values["poly"], values.get("init", 0), refin, refout, values.get("xorout", 0)
    # A polynomial that is written in full is in no doubt, and a CRC with a name gets no note about its form.
    is_in_full = lead or "+" in text
    crc = Crc(*parameters, f"crc:{Crc(*parameters, 'unnamed').parameters}" if is_in_full else "")
    for key in ("check", "residue"):
        if key in values and values[key] != (actual := getattr(crc, key)):
            raise InputError(f"these parameters give {key}={actual:#x}, not {values[key]:#x}; one of them is mistyped")
    return next((replace(crc, name=known.name) for known in crc_catalogue() if known == crc), crc)


def _pairs(text: str) -> dict[str, int]:
    if stray := _PAIR.sub("", text).replace(",", " ").replace(";", " ").split():
        raise InputError(f"cannot read {quoted(stray[0])} among the CRC's parameters; write each as key=value")
    values: dict[str, int] = {}
    width_of_terms = None
    for typed, value in _PAIR.findall(text):
        key = typed.lower()
        if key not in _KEYS:
            raise InputError(f"a CRC has no parameter {quoted(typed)}; it has {', '.join(_KEYS)}")
        if key in values:
            raise InputError(f"the CRC's parameter {key} is given twice")
        if key == "poly" and "+" in value:
            generator = polynomial.parse(value)
            width_of_terms = generator.bit_length() - 1
            values[key] = generator ^ 1 << width_of_terms
        elif key != "name":
            values[key] = _value(key, value.lower())
    if width_of_terms and values.setdefault("width", width_of_terms) != width_of_terms:
        raise InputError(f"width={values['width']} disagrees with the polynomial, whose degree is {width_of_terms}")
    return values


def _value(key: str, text: str) -> int:
    if key in _FLAGS:
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"{key} is {quoted(text)}; it must be true or false")
        return text in ("true", "1")
    # A leading zero marks hexadecimal digits that have lost their 0x, not a decimal number.
    if not re.fullmatch(r"0x[0-9a-f]+(_[0-9a-f]+)*|0b[01]+|0+|[1-9][0-9]{0,40}", text):
        raise InputError(f"{key} is {quoted(text)}; write a number such as 16 or 0x1021")
    return int(text, 0)
