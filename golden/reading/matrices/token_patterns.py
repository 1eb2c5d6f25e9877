"""The regular expressions that cut a matrix file into tokens, in every language that matrices come in.

    text = (space token)*

`TOKEN` matches whatever is skipped and then one token, of the first kind in `_KINDS` that fits. The last kind takes any
character, so nothing is refused here. All the parts of `TOKEN` are verbose patterns.
"""

import re

# How one entry may be spelled.
_BIT = r"""(?:
        [01] (?:                                        # 0 or 1, perhaps
            (?:\.0*+)? [eE][-+]?0++ | \.0*+             # as a float: 1.0e+00 or 1.
          | U?L | [uU](?:8|16|32)?                      # with a type: 1L or 1u8
          | \*Z\(2\)(?:\^0)?                            # or in GAP's field: 0*Z(2)
        )?
      | Z\(2\)(?:\^0)?                                  # GAP's 1
      | -0\.0*+ | 0x0?[01] | 1'b[01] | "[01]" | '[01]'
      | (?:np\.)? (?i:true|false) _?                    # True or np.False_
      | (?:np\.|numpy\.)? (?: [uU]?[iI]nt\d* | float\d+ | bool_? | tensor | GF\(2\) ) \([01]\.?0?\)  # np.int64(1)
    )
    (?! [\w'] | \.(?!\.\.) )                            # and not the start of a longer word or number
"""
_COMMA_BIT = r"[01],0++(?:[eE][-+]?0++)?"  # with a decimal comma: 1,000
ZERO = re.compile(r"(?i)^[-\"']?0(?!x)|false|[(xb]0+\.?0?\)?$")  # found in those spellings of an entry that mean 0

# What is skipped before a token.
_SPACE = r"""
      ^[ \t]*+ (?:                                           # a prompt:
          >+ | sage: | \w+(?::\d+)?>                         #   >>>, sage: or octave:1>
        | (?:In|Out)[ ]?\[\d+\] (?://\w+)? :?=?              #   In [1]: or Out[1]//MatrixForm=
        | \(%[io]\d+\)                                       #   Maxima's (%i1)
      )
    | ^[ \t]*+ (?:
          (?: \.{3,4}:? | [-*+] ) (?= [ ]++[\[(] | [ ]++c\( )  # a second prompt or a bullet, before brackets
        | [-*] (?= [ ] ["']? [01]{3} )                       # a bullet before bits
      )
    | (?<=[\d,;=\[\]]) [ ]*+ \.\.\. [ \t]*\n (?=[ \t]*[01\[\]])  # a line that MATLAB continues
    | \\\n                                                   # a line that a backslash continues
    | (?<=[ ][-+*@!]) \n (?=[ ]+[\[A-Za-z])                  # the end of a line that ends with an operator
    | \n (?= [ \t]*+ (?: \.\w+\( | [-+*][^\n]{0,200};$ ) )   # or whose next line starts with a method or an operator
    | (?<=\)) \n (?=\{\n\s*+[A-Za-z/])                       # or whose function has its body on the next line
    | (?<=mod|rem|xor) \. (?=\()                             # the dot of Julia's call for each entry: mod.(G, 2)
    | \bnew[ ]?\w* (?:\[[\d,]*\])++ (?=\s*\{)                # an array's type in Java: new int[][]
    | (?:\[\d*\]){1,2} \w+ (?=[ ]?\{)                        # and in Go: [][]int
    | [^\S\n]                                                # a space
    | "{3} | '{3} | [$`]                                     # the quotes around a block of text, LaTeX or code
    | [\u2308-\u230b\u239b-\u23ae\u2500-\u257f]              # brackets and rules that are drawn
"""

# A long run of entries is one token, so that a large matrix is quick to read. A run has eight entries or more, with
# the same separator all through. Fewer are a token each.
_RUN = rf"""
      {_BIT} [ ]*+ (?P<gap> ,\n | [,;&|\t] | ) [ ]*+ {_BIT} (?: [ ]*+ (?P=gap) [ ]*+ {_BIT} ){{6,}}+
    | {_BIT}
"""
# GAP writes a dot for each 0, as in 1..1.11 and 1 . . 1 . 1 1 .
_DOTS = r"""
    (?<!\S) (?= 1*+\.1*+\. ) (?= \.*+1 )  # there are two dots and a 1, so it is neither a number nor an ellipsis
    [1.]{4,}+ (?!\S)
"""
_DOTTED_RUN = r"""
    (?<![\w.]) (?= (?:1[ \t,]++){0,16}+ \. )  # a dot comes early in it
    [1.] (?P<comma>[ \t,]) [ ]*+ [1.] (?: (?P=comma) [ ]*+ [1.] (?![\w.]) ){6,}+
"""
# A decimal comma is known as one only in a cell between semicolons or tabs, as in 1,00;0,00;1,00
_COMMA_RUN = rf"""
      (?<![^\n;\t]) {_COMMA_BIT} (?P<stop>[;\t])
          (?: [ ]*+ {_COMMA_BIT} (?: (?P=stop) (?=[ ]*+[01],0) | (?=[;\t]) | $ ) )++
    | (?<![^\n;\t]) {_COMMA_BIT} (?=[;\t])  # one such cell alone
    | (?<=[;\t]) {_COMMA_BIT} $             # or last on its line
"""
_COMMENT = r"""
      /\* (?s:.*?) (?: \*/ | \Z )                   # C's
    | ^%\{\s*\n (?s:.*?) (?: %\} | \Z )             # MATLAB's block
    | \(\* (?!\)) (?s: (?!\(\*) . )*? \*\)          # Mathematica's
    | (?<!\S) -- (?= \s | [a-z]{2} ) [^\n]*         # VHDL's
    | \# (?!                                        # Python's, unless the sign starts
          N/A | [A-Z/0]+[!?]                        #   an error in a spreadsheet's cell,
        | [,;]                                      #   the head of a column,
        | if(?:n?def)? [ ] [A-Z\d]                  #   a condition of C's preprocessor,
        | \w+ (?: [;\])] | [ ]do\b )                #   or a length in Magma
      ) [^\n]*
"""
# The form of a matrix in blocks, such as [I | P] or (-A^T \mid I_3). With G or H in it, it is code.
_BLOCK = r"[ ]? -?[A-Z][\w^'{}-]{0,12} [ ]?"
_FORM = rf"[\[(] (?! [^\])]{{0,32}} \b[GH]\b ) {_BLOCK} (?: \| | \\mid ) {_BLOCK} [\])]"
_OPENER = r"""
      [\[({]
    | '\{ (?= \s* (?: ' | \d+[ ]?[',:] ) )          # SystemVerilog's array
    | (?<=LinearCode) <                             # Magma's
    | \bdict\(
    | \\begin\s*\{ (?:                              # LaTeX's pmatrix, or its array with the layout of the columns
          \w*[mM]atrix\*?\} (?:\[\w\])?
        | (?:array|tabular)\} (?:\[\w\])? \s* \{ (?: [^{}] | \{[^{}]*\} )*+ \}
      )
"""
_STRING = r"""
      f" (?: \{[^{}\n]{0,200}+\} | [^"\n] )*+ "     # Python's f-strings, in whose fields quotes may nest
    | f' (?: \{[^{}\n]{0,200}+\} | [^'\n] )*+ '
    | f?" [^"\n]*+ "
    | (?<![\w)\]}.']) f?' [^'\n]*+ '                # after a value, a single quote is MATLAB's transpose
"""
_NUMBER = r"""
    (?: (?<![\w)\]]) [-+] )?                        # a sign, unless it is an operator after a value
    \d (?: [\w'] | \.(?!\.\.) | (?<=[eE])[-+] )*+   # 12, 0x1f, 7'b1010101 or 1.5e-3
"""
_NAME = r"""
    \\? (?=\w) (?: _\{[^{}\n]{0,40}\} | \w | '(?=[a-z]) )*+  # G, \mod, G_{sys} or Hamming's
    (?: ! (?=\() )?                                          # Julia's reverse!(G)
"""

_KINDS = {
    "newline": r"\n",
    # Runs with GAP's dots and with decimal commas come first, as "run" would take their first entry alone.
    "dots": _DOTS,
    "dotted_run": _DOTTED_RUN,
    "comma_run": _COMMA_RUN,
    "run": _RUN,
    "comment": _COMMENT,
    "update": r"%<>% | \.?(?:[-+*/^|&%@]|<<|>>|//|\*\*):?= | \.= | \+\+ | --",  # changes a variable, as += does
    "comment_or_operator": r"%\*% | (?<!\d\d)%%? | //",  # but not the sign of a percentage
    "form": _FORM,
    "opener": _OPENER,
    "closer": r"[\])}] | \\end\s*\{(?:\w*[mM]atrix\*?|array|tabular)\}",
    "row_end": r"\\\\(?:\[\w+\])? | \\cr\b",  # LaTeX's
    "string": _STRING,
    "number": _NUMBER,
    "name": _NAME,
    "member": r"(?:\.|::)[^\W\d]\w*+",  # .T or ::new
    "assign": r":= | <<?- | <= | => | -> | \u2192 | =(?!=)",
    "mark": r"\.{2,} | \.' | \^T\b | [=!~>]=+ | << | \|> | . | \Z",  # any other sign; it is empty at the end
}
_ANY_KIND = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items())
TOKEN = re.compile(f"(?P<space>(?:{_SPACE})*+)(?:{_ANY_KIND})", re.VERBOSE | re.MULTILINE)

# Typesetting says nothing of the entries, so it goes before the text is cut up. Each pattern has its replacement.
TYPESETTING = (
    # \mathbf{G} and \textcolor{red}{1} give what is in their braces.
    (r"\\(?:(?:math|text)[a-z]{0,3}|bm|boldsymbol|emph|mbox|(?:text)?color\{\w+\}) ?\{([^{}\n]*)\}", r"\1"),
    # \multicolumn{3}{c} goes, and Markdown's **G** gives G.
    (r"\\multicolumn\{\d+\}\{[^{}\n]*\}|(?<![\w)\]])\*\*(\w[^*\n]{0,80})\*\*", r"\1"),
    # ^{\top} and its like give ^T.
    (r"\^(?:\{ ?(?:\\top|\\intercal|\\?[Tt]) ?\}|\\top|\\intercal|t\b)", "^T"),
    # The environment around a formula goes, with its label.
    (r"\\(?:(?:begin|end)\{(?:equation|align|gather|center|table|document)\*?\}|(?:label|tag|cline)\{[^{}\n]*\})", " "),
    # So do spaces, rules and styles, such as \quad, \hline and \bf,
    (r"\\(?<!\\\\)(?:[,;! \[\](){}]|(?:[hv]line|hdashline|\w+rule|q?quad|bf|displaystyle|\w?matrix)\b)", " "),
    # and the sizes of brackets, and an & that only lines up an equals sign.
    (r"\\(?:left|right|[bB]igg?[lr]?)\b[.|]?|&(?= ?=\s*\\)|(?<==) ?&", " "),
)
