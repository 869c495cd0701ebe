"""Gives the words of `resources/vocabulary.toml` as regular expressions."""

import re
import tomllib
from functools import cache
from itertools import zip_longest

from dispatchdesk.base.files import shipped

LANGUAGES = ("en", "de", "fr", "es", "nl", "cs")
_REFERENCE = re.compile(r"\{(#?)([a-z_]+)\}")


@cache
def _concepts() -> dict[str, dict[str, str | list[str]]]:
    return tomllib.loads((shipped("resources") / "vocabulary.toml").read_text("utf-8"))


@cache
def ranked(concept: str) -> tuple[str, ...]:
    """Return a concept's expressions for all languages together, the most certain first."""
    lists = ([own] if isinstance(own, str) else own for own in _concepts()[concept].values())
    return tuple(expanded("|".join(filter(None, alike))) for alike in zip_longest(*lists))


def words(concept: str) -> str:
    """Return one group that matches any of a concept's expressions."""
    return f"(?:{'|'.join(ranked(concept))})"


def expanded(expression: str) -> str:
    """Replace each `{concept}` and `{#concept}` in an expression by its words."""

    def meant(found: re.Match[str]) -> str:
        own = words(found[2])
        return f"(?:{own} ?{words('number')}|{words('number')} ?{own})" if found[1] else own

    return _REFERENCE.sub(meant, expression)


def listed(concept: str) -> list[str]:
    """Return the words of a concept whose expressions are plain alternatives."""
    return "|".join(ranked(concept)).split("|")


@cache
def completions(cut: str) -> list[str]:
    """Return the texts that a heading gives if its end is the beginning of a known word."""
    return [cut + rest for size in range(1, len(cut) + 1) for rest in _rests().get(cut[-size:], ())]


@cache
def _rests() -> dict[str, set[str]]:
    """Map every beginning of a known word to the rests of those words."""
    rests: dict[str, set[str]] = {}
    for word in set(re.findall("[a-z]{2,}", str([*map(dict.values, _concepts().values())]))):
        for size in range(1, len(word)):
            rests.setdefault(word[:size], set()).add(word[size:])
    return rests
