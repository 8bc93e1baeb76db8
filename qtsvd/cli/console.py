"""Messages on standard error."""

import re
import sys
from collections.abc import Collection

from qtsvd.text import printable

_COLUMNS = {
    "user": "--user-column",
    "item": "--item-column",
    "rating": "--rating-column",
    "context": "--context-columns",
}
_PHRASES = {
    "set root=True": "give --root",
    "use complete()": "use qtsvd complete",
    "mark missing entries with NaN": "mark missing entries with --missing",
    "for no context: name one,": "for no context: name one with --context,",
}
# A keyword where the wording makes it one; text in quotes is the user's, and stays.
_KEYWORD = re.compile(
    r"""'[^']*'|"[^"]*"|(?<![^ (])(?:
        (?<=set[ ])\w+
      | [a-z]+_[a-z]+(?![^ ,:)])
      | (?<=error:[ ])\w+(?=,?[ ](?:must|belongs|unless|and[ ]\w+[ ]contradict))
      | (?<=and[ ])\w+(?=[ ]contradict)
    )""",
    re.VERBOSE,
)


def say(message: str, keywords: Collection[str] = ()) -> None:
    """Print one line, with the library's `keywords` in it spelled as flags."""
    flags = {keyword: flag(keyword) for keyword in keywords} | _COLUMNS
    for phrase, spelled in _PHRASES.items():
        message = message.replace(phrase, spelled)
    line = _KEYWORD.sub(lambda word: flags.get(word[0], word[0]), message)
    print(f"qtsvd: {printable(line)}", file=sys.stderr)


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")
