"""What a file calls its matrices: G, H, or something else."""

import re
import unicodedata

_SUFFIX = r"(?:\d*|[tTsx]|[a-z]?(?:sys|std|mat|matrix|ext|tr|rows?))"
_ROLES = {
    "G": rf"\bG{_SUFFIX}\b|^g{_SUFFIX}\b|(?i:\bgenera(?:t(?:or|ri|ing)|dor)(?!\w* poly)|^gen(?:mat\w*)?\b)",
    "H": rf"\bH{_SUFFIX}\b|^h{_SUFFIX}\b"
    r"|(?i:\bparity ?check(?!s| bit| col| sym| eq)|check ?mat|^check$|\bpcm\b|prue?fmat|kontrollmat|de controle?\b)",
}
_WORDS = r"(?i)receiv|words?\b|messag|syndrom|\berror(?!.?(?:corr|det|cont))|vector|poly|example|\btest|\bmsg|\b[rt]x\b"


def role_of(text: str) -> str:
    """G or H, if the text speaks of just one of them."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    plain = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", plain).strip()
    roles = [role for role, pattern in _ROLES.items() if re.search(pattern, plain)]
    names_columns = re.fullmatch(r"(?:\w\w? ){4,}\w\w?", plain)
    return roles[0] if len(roles) == 1 and not names_columns else ""


def names_a_word(text: str) -> bool:
    """Whether a label is that of a message, a received word or the like, and not of a matrix."""
    return bool(re.search(_WORDS, text.replace("_", " "))) and not role_of(text)


def series_of(label: str) -> str:
    """What `g0`, `G[1]` or `row 2` shares with its fellows."""
    return re.sub(r"\d+", "#", label)


def name_in_heading(text: str) -> str:
    """The name in a line such as `G =`, `G = [I | P]` or `where P is`."""
    if found := re.search(r"\b(?:where|with) ([A-Z])(?: is\b[^=]*| ?[=:])$|^name: (\w+)$|^([A-Z]\w?)\W*$", text):
        return found[1] or found[2] or found[3]
    found = re.fullmatch(r"(.*?) ?(?::?=|<-)(?: ?[\[(].*\|.*)?", text)
    return "".join(names_in(found[1])[-1:]) if found and found[1] not in ("ans", "sep") else ""


def names_in(label: str) -> list[str]:
    """The names that `int G[4][7]`, `constant G : rows` or `A = B` gives to what follows. The main one is last."""
    for _ in range(2):
        label = re.sub(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}", " ", label)
    names = re.findall(r"\b([^\W\d]\w*+)(?:\^T|\.T|['\"])? *+(?:[:=]|<-|$)", label)
    return names if re.search("=|<-", label) or role_of("".join(names[-1:])) else names[::-1]
