"""Quotes arguments that no option takes, without giving away a key that is among them."""

import re
from collections.abc import Iterator, Sequence

from unbunch.realtime.addresses import SECRET_NAME, looks_like_address, split_keys

_HIDDEN = "[hidden]"
_OPTION = re.compile(r"(--[a-z][a-z_-]{0,24}|-[a-zA-Z])(=.*)?", re.S)
_WORD_NUMBER_OR_FILE = re.compile(r"[A-Z]?[a-z]{1,11}|[\w.,:-]{1,5}|[^=@]*\.[a-z]{2,7}")


def quote_surplus(arguments: Sequence[str]) -> str:
    """A key may have any shape, so only what is plainly something else is shown."""
    return " ".join(_shown(arguments))


def _shown(arguments: Sequence[str]) -> Iterator[str]:
    follows_key_option = False
    for argument in arguments:
        option = _OPTION.fullmatch(argument)
        if option:
            yield option[1] + (f"={_HIDDEN}" if option[2] else "")
        elif looks_like_address(argument):
            yield split_keys(argument)[0]
        else:
            is_plain = _WORD_NUMBER_OR_FILE.fullmatch(argument) and not follows_key_option
            yield argument if is_plain else _HIDDEN
        follows_key_option = bool(option and not option[2] and SECRET_NAME.search(argument))
