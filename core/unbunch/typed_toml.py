r"""Reads TOML as people type it: with Windows paths, curly quotes and no-break spaces.

Valid TOML means what it says, with one exception. `"D:\feeds\route.csv"` is valid, and holds a form
feed and a carriage return, so under a key that takes a path a lone backslash is taken as written.
"""

import json
import re
import tomllib
from collections.abc import Collection
from typing import Any

from unbunch.errors import InputError

DOUBLE_QUOTES = '"“”„‟«»″＂'
SINGLE_QUOTES = "'‘’‚‛′"

_SPACE = r"[^\S\n]*+"
_INVISIBLE = "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_VALUE_END = rf"(?=[{_INVISIBLE}]*+{_SPACE}(?:[,\]}}=#\n]|\Z))"
_COMMENT_OR_LONG_STRING = r"""\#[^\n]*|"{3}(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|'{3}.*?(?:'{3,5}|\Z)"""
# Repeated groups are atomic, as (?:...)*+ goes wrong before Python 3.11.5.
_STRING_BODY = r'(?>\\[^\n]|[^"\\\n])*+'
_STRING = rf"""(?:"{_STRING_BODY}"|'[^'\n]*+')"""
_SOUND_ESCAPE = r'\\(?:[\\"btnfr]|u[0-9a-fA-F]{4}|U00[0-9a-fA-F]{6})'
_PRINTABLE_ESCAPE = re.compile(r'\\(?:[\\"]|u[0-9a-fA-F]{4}|U00[0-9a-fA-F]{6})')
_SOUND_STRING = rf"""(?:"(?>{_SOUND_ESCAPE}|[^"\\\n])*+"|'[^'\n]*+')"""
_TYPED_PIECE = re.compile(
    rf"{_COMMENT_OR_LONG_STRING}|{_SOUND_STRING}(?:{_VALUE_END}|(?=\.[\w\"']+{_SPACE}[=\].]))"
    rf"|[{DOUBLE_QUOTES}](?P<double>[^\n]*?)[{DOUBLE_QUOTES}]{_VALUE_END}"
    rf"|[{SINGLE_QUOTES}](?P<single>[^\n]*?)[{SINGLE_QUOTES}]{_VALUE_END}"
    rf"|[{DOUBLE_QUOTES}{SINGLE_QUOTES}][^\n]*"
    rf"|(?P<truth>\b(?:True|TRUE|False|FALSE){_VALUE_END})|(?P<stray>[^\x00-\x7f])",
    re.S,
)
_PLAIN_FORMS = dict.fromkeys(_INVISIBLE, "") | dict.fromkeys("‐‑–−", "-")
_LINE_NUMBER = re.compile(r"at line (\d+)")
_ASSIGNMENT = re.compile(r"\s*([\w.]{1,40})\s*=\s*(.*)")


def parse_toml(text: str, path_keys: Collection[str] = ()) -> dict[str, Any]:
    """The table that was meant. An error never quotes a value, which may hold a key."""
    try:
        try:
            return tomllib.loads(_with_paths_as_written(text, path_keys))
        except tomllib.TOMLDecodeError:
            text = _TYPED_PIECE.sub(_straightened, text)
            return tomllib.loads(_with_paths_as_written(text, path_keys))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{error}{_remedy(text, str(error))}") from error


def _with_paths_as_written(text: str, path_keys: Collection[str]) -> str:
    def literally(piece: re.Match[str]) -> str:
        if "\\" not in _PRINTABLE_ESCAPE.sub("", piece["path"] or ""):
            return piece[0]
        return piece["key"] + _quoted(piece["path"])

    if not path_keys or "\\" not in text:
        return text
    path = rf'(?P<key>\b(?:{"|".join(path_keys)}){_SPACE}={_SPACE})"(?P<path>{_STRING_BODY})"'
    unclosed = r"""["'][^\n]*"""
    pieces = f"{path}|{_COMMENT_OR_LONG_STRING}|{_STRING}|{unclosed}"
    return re.sub(pieces, literally, text, flags=re.S)


def _straightened(piece: re.Match[str]) -> str:
    match piece.lastgroup:
        case "double" if re.fullmatch(_SOUND_STRING, straight := f'"{piece["double"]}"'):
            return straight
        # A straight quote within is more likely a comma left out between two strings.
        case "double" | "single" as kind if '"' not in piece[kind]:
            return _quoted(piece[kind])
        case "truth":
            return piece[0].lower()
        case "stray":
            return " " if piece[0].isspace() else _PLAIN_FORMS.get(piece[0], piece[0])
    return piece[0]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _remedy(text: str, complaint: str) -> str:
    """How to write the line that the parser stopped at, where the slip is a common one."""
    lines, place = text.rstrip().split("\n"), _LINE_NUMBER.search(complaint)
    assignment = _ASSIGNMENT.match(lines[min(int(place[1]), len(lines)) - 1 if place else -1])
    if assignment is None:
        return '; write each setting as name = "text" or name = 2.5, and begin a comment with #'
    key, value = assignment.groups()
    if "overwrite" in complaint:
        return f"; {key} is set twice"
    if re.match(r"-?\d+,\d+\s*(#|$)", value):
        return f"; write {key} with a decimal point and no comma, such as 2.5 or 10000"
    if value.startswith("["):
        return f'; write a list as {key} = ["one", "two"]'
    if value.startswith("{"):
        return f'; write {key} on one line, as {key} = {{ a = "text", b = ["049"], c = 2.5 }}'
    return f'; write text between straight quotes, as {key} = "text", and a number with no unit'
