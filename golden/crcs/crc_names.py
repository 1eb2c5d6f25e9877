"""Read a CRC by its catalogue name, its polynomial or its parameters.

    crc  = name | polynomial | [name | polynomial] pair+
    pair = ("width" | "poly" | "init" | "refin" | "refout" | "xorout" | "check" | "residue" | "name") "=" value

So a line of the RevEng catalogue can be pasted as it is. Refused are a name that fits several CRCs, a hexadecimal
polynomial with no width, pairs that disagree, and a `check` or a `residue` that the other parameters do not give.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from .. import polynomial
from ..errors import InputError, note, quoted, suggestion
from .catalogue import ISO_CAN_FD, Parameters, named_parameters
from .crc import Crc, named_by_parameters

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
_PAIR = re.compile(
    r"""\b (\w+) \s* = \s* (
        "[^"]*" | \u201c[^\u201d]*\u201d | '[^']*'  # a name in quotes
      | [^\s,;+]+ (?: \s* \+ \s* [^\s,;+]+ )*       # a number, or terms such as x^3 + x + 1
    )""",
    re.VERBOSE,
)
_LIKE_A_POLYNOMIAL = re.compile(
    r"""  [01\s_]+ | \s*0[xb].*               # 1011, 0b1011 or 0xB
        | .*[+^].* | \s*x\d*\s* | .*\*\*.*    # x^3 + x + 1, x3 or x**3""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
# A leading zero marks hexadecimal digits that have lost their 0x, so 0589 is not taken as a decimal number.
_NUMBER = re.compile(r"0x[0-9a-f]+(_[0-9a-f]+)*|0b[01]+|0+|[1-9][0-9]{0,40}")


def _key(name: str) -> str:
    """Return a name with only its letters and digits, and without `crc`: CRC-32/ISO-HDLC gives 32isohdlc.

    Letters of every alphabet stay, and so does U+FFFD, which stands for one that was lost. Otherwise CRC-32C, typed
    with a Cyrillic letter that looks the same, would be read as CRC-32.
    """
    return re.sub(r"[^\w\ufffd]|_|crc", "", name.lower())


@cache
def _by_name() -> dict[str, Crc]:
    """Return the CRC for every catalogue name. An alias gives the CRC under its main name."""
    by_parameters: dict[Parameters, Crc] = {}
    by_name = {}
    for name, parameters in named_parameters().items():
        by_name[name] = by_parameters.setdefault(parameters, Crc(*parameters, name=f"crc:{name}"))
    return by_name


def crc_catalogue() -> list[Crc]:
    """Return every CRC that has a name, once each: those of the RevEng catalogue, and those of ISO CAN FD."""
    return list({crc.name: crc for crc in _by_name().values()}.values())


def catalogue_names() -> list[str]:
    return list(_by_name())


def find(text: str) -> Crc | None:
    """Return the catalogue entry with this name, if any. Warn if it is a CAN FD entry that is not the ISO one."""
    crc = _entry(text)
    if crc is None:
        return None
    name = crc.name.removeprefix("crc:")
    iso = ISO_CAN_FD.get(f"{name}-ISO")
    if iso and not _key(text).endswith("noniso"):
        note(
            f"crc:{name} starts at 0, as non-ISO CAN FD does. ISO 11898-1:2015 starts at {iso.init:#x}:"
            f" that is crc:{name}-ISO. crc:{name}-NON-ISO starts at 0 with no note"
        )
    return crc


def _entry(text: str) -> Crc | None:
    """Return the catalogue entry with this name, or with this as one half of its name. Refuse one that fits several."""
    key = _key(text)
    key = _ALIASES.get(key, key)
    entries = [crc for name, crc in _by_name().items() if _key(name) == key]
    if not entries:
        entries = [crc for name, crc in _by_name().items() if key in map(_key, name.split("/"))]
    candidates = list(dict.fromkeys(crc.name.removeprefix("crc:") for crc in entries))
    if len(candidates) > 1:
        raise InputError(f"{quoted(text)} could be any of these; name one: {', '.join(candidates)}")
    return entries[0] if entries else None


def parse(text: str) -> Crc:
    """Read what follows `crc:`."""
    if "=" in text:
        return _from_parameters(text)
    return _from_name_or_polynomial(text, find)


def _from_name_or_polynomial(text: str, look_up: Callable[[str], Crc | None]) -> Crc:
    if not _LIKE_A_POLYNOMIAL.fullmatch(text):
        if crc := look_up(text):
            return crc
        hint = suggestion(text, _by_name()) or " `eccforge list` shows the catalogue."
        raise InputError(f"no CRC is called {quoted(text)}.{hint}")
    if text.strip().lower().startswith("0x"):
        raise InputError(
            "a hexadecimal polynomial usually leaves out its highest power, so give the width too:"
            " crc:width=16,poly=0x1021"
        )
    generator = polynomial.parse(text)
    width = generator.bit_length() - 1
    # A polynomial that is written in full is in no doubt, and a CRC with a name gets no note about its form.
    return Crc(width, generator ^ (1 << width), name=f"crc:{generator:b}")


def _from_parameters(text: str) -> Crc:
    """Read pairs of key=value. A polynomial or a name may come first, and gives what the pairs do not."""
    first_pair = _PAIR.search(text)
    start = first_pair.start() if first_pair else 0
    values = _pairs(text[start:])
    base_name = text[:start].strip().rstrip(",;").strip()
    if base_name:
        values = _with_defaults(values, base_name)
    for key in _REQUIRED:
        if key not in values:
            raise InputError(f"the CRC's parameters lack {key}=; an example is crc:width=16,poly=0x1021")
    # If only one of the two flags is given, it stands for both.
    refin = bool(values.get("refin", values.get("refout")))
    refout = bool(values.get("refout", refin))
    init = values.get("init", 0)
    xorout = values.get("xorout", 0)
    parameters = Parameters(values["width"], values["poly"], init, refin, refout, xorout)
    is_written_in_full = base_name or "+" in text  # and so the form of its polynomial is in no doubt
    crc = named_by_parameters(parameters) if is_written_in_full else Crc(*parameters)
    for key in ("check", "residue"):
        if key not in values:
            continue
        actual = getattr(crc, key)
        if values[key] != actual:
            raise InputError(f"these parameters give {key}={actual:#x}, not {values[key]:#x}; one of them is mistyped")
    for known in crc_catalogue():
        if known == crc:
            return replace(crc, name=known.name)
    return crc


def _with_defaults(values: dict[str, int], base_name: str) -> dict[str, int]:
    """Return the values, and for those that are missing the parameters of the named CRC or polynomial."""
    # The note on the start value of CAN FD is not needed if a start value is given.
    base = _from_name_or_polynomial(base_name, _entry if "init" in values else find)
    defaults = {"width": base.width, "poly": base.poly, "init": base.init, "xorout": base.xorout}
    for key in _REQUIRED:
        if key in values and values[key] != defaults[key]:
            raise InputError(f"{key}= disagrees with {quoted(base_name)}; leave one of them out")
    if base.refin or base.refout:  # else one flag stands for both, as it does with no name
        defaults |= {"refin": base.refin, "refout": base.refout}
    return defaults | values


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
            values[key] = generator ^ (1 << width_of_terms)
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
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{key} is {quoted(text)}; write a number such as 16 or 0x1021")
    return int(text, 0)
