"""What a file calls its matrices: G, H, or something else."""

import re
import unicodedata

from .matrix_lines import tokens_of

_SUFFIX = r"(?:\d*|[tTsx]|[a-z]?(?:sys|std|mat|matrix|ext|tr|rows?))"
_ROLES = {
    "G": rf"\bG{_SUFFIX}\b|^g{_SUFFIX}\b|(?i:\bgenera(?:t(?:or|ri|ing)|dor)(?!\w* poly)|^gen(?:mat\w*)?\b)",
    "H": rf"\bH{_SUFFIX}\b|^h{_SUFFIX}\b"
    r"|(?i:\bparity ?check(?!s| bit| col| sym| eq)|check ?mat|^check$|\bpcm\b|prue?fmat|kontrollmat|de controle?\b)",
}
_WORDS = r"(?i)receiv|words?\b|messag|syndrom|\berror(?!.?(?:corr|det|cont))|vector|poly|example|\btest|\bmsg|\b[rt]x\b"
_NAME = r"[^\W\d][\w.]*+(?:'|\^\w+)?"


def role_of(text: str) -> str:
    """G or H, if the text speaks of just one of them."""
    tokens = tokens_of(text[:400])
    if len(tokens) > 3 and all(len(token) < 4 for token in tokens):  # the names of columns
        return ""
    plain = unicodedata.normalize("NFKD", text[:400]).encode("ascii", "ignore").decode()
    plain = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", plain).strip()
    roles = [role for role, pattern in _ROLES.items() if re.search(pattern, plain)]
    return roles[0] if len(roles) == 1 else ""


def names_a_word(text: str) -> bool:
    """Whether a label is that of a message, a received word or the like, and not of a matrix."""
    return bool(re.search(_WORDS, text[:400].replace("_", " "))) and not role_of(text)


def says_transposed(text: str) -> bool:
    return bool(re.search(r"(?i:transpos)|\b[GH](?:'|[_^.]?[tT]r?\b)", text[:400]))


def name_in(target: str) -> str:
    """The name that `int G[4][7]`, `constant G : rows` or `G = [I | P] = ` gives to what follows."""
    for part in reversed(re.split(r":?=|<-", target[-400:])):
        part = re.sub(r"(?i)^\s*(?:constant|signal|variable|const|static|let|val)\s([^:]*):.*", r"\1", part)
        part = re.sub(r"^\s*([GH]\w*)\s*:\s*\S+\s*$", r"\1", part)  # a Python annotation
        for _ in range(3):
            part = re.sub(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}", " ", part)
        if names := re.findall(_NAME, part):
            return str(names[-1].rpartition(".")[2] if not names[-1].endswith((".T", ".")) else names[-1].rstrip("."))
    return ""


def name_in_heading(text: str) -> str:
    """The name in a line such as `G =`, `G = [I | P]` or `where P is`."""
    plain = text.strip(" \t*`$\"'.\\,;")[:400]
    if found := re.search(r"\b(?:where|with) ([A-Z])(?: is\b[^=]*| ?[=:])$", plain):
        return found[1]
    if found := re.fullmatch(r"name: (\w+)|([A-Z]\w?)\W*", plain):
        return found[1] or found[2]
    if plain.endswith("=") and plain not in ("sep=", "ans ="):
        return name_in(plain)
    found = re.match(rf"({_NAME})\s*:?=", plain)
    return found[1] if found and role_of(found[1]) else ""


def series_of(label: str) -> str:
    """What `g0`, `G[1]` or `row 2` shares with its fellows; nothing if it has no number."""
    return re.sub(r"\d+", "#", label) if re.search(r"\d", label) else ""
