"""Matches written addresses to those on the map. A doubtful match is only a suggestion."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.tables.files.text import plain

_SAME_PLACE_M = 150
_RANGE_LIMIT = 40
_WORD_LIMIT = 24
# A search for a misspelt street compares it with every street, so their number is limited.
_SPELLING_SEARCHES = 200
_STREET_TYPES = {
    "st": "street saint sankt strasse str",
    "rd": "road",
    "av": "avenue ave avenida avda",
    "dr": "drive doctor",
    "ln": "lane",
    "ct": "court",
    "bd": "boulevard blvd",
    "pl": "place platz plaza",
    "sq": "square",
    "ter": "terrace terr",
    "cres": "crescent",
    "cl": "close",
    "gdns": "gardens",
    "gr": "grove",
    "cir": "circle",
    "hwy": "highway",
    "pkwy": "parkway",
    "mt": "mount",
    "jln": "jalan",
    "nam": "namesti",
    "nabr": "nabrezi",
    "tr": "trida",
    "n": "north",
    "s": "south",
    "e": "east",
    "w": "west",
    "ne": "northeast",
    "nw": "northwest",
    "se": "southeast",
    "sw": "southwest",
    "ext": "extension",
}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_SHORT_FORMS = {long: short for short, longs in _STREET_TYPES.items() for long in longs.split()}
_SHORT_FORMS |= {word: str(number) for number, word in enumerate(_ORDINALS.split(), 1)}
_SHORT_FORMS |= dict.fromkeys(("ul", "ulice", "ulica", "no", "nr", "cp"), "")
_FLAT = re.compile(
    r"(?:\b(?:apt|apartment|flat|unit|suite|ste|floor|fl|room|whg|wohnung|top|byt|level|lvl|etage"
    r"|bldg|building|block|box)\b\.? ?#?|#)"
    r" ?(?:\d+[a-z]?|[a-z]\d*)\b|\b\d+(?:st|nd|rd|th|\.) ?(?:floor|fl|og|stock|patro)\b"
)
_HOUSE = r"\d+[a-z]?"
_TOKEN = re.compile(rf"{_HOUSE}(?:[-/]{_HOUSE})*\b|[^\W_]+|,")


class Verdict(Enum):
    """The outcome of looking up an address. Each value is the reason shown to the user."""

    FOUND = ""
    UNKNOWN = "an address that the map does not have"
    SEVERAL = "an address that the map has in several places"
    DOUBTFUL = "an address that is only like one on the map"


class Match(NamedTuple):
    verdict: Verdict
    entry: int = -1
    """The index in the address book of the address found, or of the likeliest; -1 if none."""


class _Parse(NamedTuple):
    """One way to split a written address into a street, a house number and other words."""

    street: str
    number: str
    rest: list[str]
    """The other words, such as a town and a postcode."""
    is_clean: bool
    """False if words beside the street may be part of its name."""
    is_number_first: bool


class AddressBook:
    """An index of the map's addresses, for looking up an address as someone wrote it.

    The arguments have one entry for each address: its text, such as `Larch Road 12-14`, its
    position in metres, and its postcode and town, such as `80331,München`.
    """

    def __init__(self, addresses: Sequence[str], xy: Floats, localities: Sequence[str]) -> None:
        self.addresses, self.xy, self._localities = addresses, xy, localities
        self._towns = {_town(locality) for locality in set(localities)} - {""}
        self._streets: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._searches_left = _SPELLING_SEARCHES
        for entry, address in enumerate(addresses):
            words = [word for word in _words(address) if word != ","]
            if len(words) > 1 and words[-1][0].isdigit():
                numbers = self._streets[_street_key(words[:-1])]
                numbers[words[-1]].append(entry)
                for part in _parts(words[-1]):
                    numbers[f"in {part}"].append(entry)

    def has(self, text: str) -> bool:
        return self.find(text, may_be_misspelt=False).verdict is Verdict.FOUND

    def find(self, text: str, *, may_be_misspelt: bool = True) -> Match:
        words = _words(text)[:_WORD_LIMIT]
        likeliest = Match(Verdict.UNKNOWN)
        for parse in _parses(words):
            if parse.street in self._streets:
                match = self._on_street(parse)
                if match.verdict is Verdict.FOUND:
                    return match
                if likeliest.verdict is Verdict.UNKNOWN:
                    likeliest = match
        if likeliest.verdict is Verdict.UNKNOWN and may_be_misspelt and self._searches_left > 0:
            self._searches_left -= 1
            for parse in [parse for parse in _parses(words) if parse.is_clean][:3]:
                for street in difflib.get_close_matches(parse.street, self._streets, 1, 0.8):
                    if (entry := self._on_street(parse._replace(street=street)).entry) >= 0:
                        return Match(Verdict.DOUBTFUL, entry)
        return likeliest

    def _on_street(self, parse: _Parse) -> Match:
        """Look up a house number on a known street, using the postcode or town to break ties."""
        numbers, number = self._streets[parse.street], parse.number
        entries = numbers.get(number) or numbers.get(f"in {number}")
        # Before the street, `2/7` is flat 2 of number 7.
        is_flat = parse.is_number_first and "/" in number
        entries = entries or [
            entry
            for part in _parts(number)[-1 if is_flat else 0 :]
            for entry in numbers.get(part) or numbers.get(f"in {part}") or []
        ]
        if not entries:
            stem = re.split(r"\D", number)[0]
            like = (numbers[key][0] for key in (stem, f"{stem}a", f"in {stem}") if key in numbers)
            entry = next(like, -1)
            return Match(Verdict.DOUBTFUL if entry >= 0 else Verdict.UNKNOWN, entry)
        agreement = [self._agreement(self._localities[entry], parse.rest) for entry in entries]
        entries = [
            e for e, score in zip(entries, agreement, strict=True) if score == max(agreement)
        ]
        if len(entries) > 1 and np.ptp(self.xy[entries], axis=0).max() > _SAME_PLACE_M:
            return Match(Verdict.SEVERAL, entries[0])
        is_sure = parse.is_clean and max(agreement) >= 0
        return Match(Verdict.FOUND if is_sure else Verdict.DOUBTFUL, entries[0])

    def _agreement(self, locality: str, rest: list[str]) -> int:
        """Score how well the other words of a written address agree with an entry's `locality`.

        The same postcode gives 2, the same town 1, another postcode or town -1, and no evidence 0.
        """
        if not (locality and rest):
            return 0
        postcode, town = "".join(_words(locality.partition(",")[0])), _town(locality)
        runs = {"".join(rest[i : i + n]) for i in range(len(rest)) for n in (1, 2, 3)}
        if postcode in runs:
            return 2
        if town in runs:
            return 1
        codes = postcode.isdecimal() and any(
            w.isdecimal() and len(w) == len(postcode) for w in rest
        )
        return -1 if codes or (town and runs & self._towns) else 0


def _town(locality: str) -> str:
    return "".join(_words(locality.partition(",")[2]))


def _words(text: str) -> list[str]:
    """Split an address into normalised words, house numbers and commas, without flat numbers."""
    text = _FLAT.sub(" ", plain(text[:300]).replace("\n", ",").replace("–", "-"))
    text = re.sub(r"(?<=\d) 1/2\b", "z", re.sub(r"^0+(?=\d{1,3}\b)", "", text))  # 7½ is not 7
    text = re.sub(r"(?<=\d) ?([-/]) ?(?=\d)", r"\1", re.sub("['’]", "", text))
    text = re.sub(
        r"(?<=\d) ([a-d])\b(?! (?:st|street|ave?|avenue)\b)|(?<=\d) ([a-z])$", r"\1\2", text
    )
    return _TOKEN.findall(re.sub(r"(?<=[a-z]{3})(?=\d)", " ", text))


def _street_key(words: Sequence[str]) -> str:
    """Return a key shared by spellings such as `Lindenstr.`, `Linden-Straße`, `LINDEN STRASSE`."""
    short = (_SHORT_FORMS.get(word, re.sub(r"(?<=\d)(st|nd|rd|th)$", "", word)) for word in words)
    joined = "".join(re.sub(r"(?<=.)str(asse)?$", "st", re.sub(r"platz$", "pl", w)) for w in short)
    return re.sub(r"(?<=[aou])e", "", joined)


def _parts(number: str) -> list[str]:
    """Split a compound house number: `12-16` gives 12, 14 and 16, and Czech `1234/5` its two."""
    if ends := re.fullmatch(r"(\d{1,6})-(\d{1,6})", number):
        low, high = int(ends[1]), int(ends[2])
        if 0 < high - low <= _RANGE_LIMIT:
            return [str(n) for n in range(low, high + 1, 1 if (high - low) % 2 else 2)]
        return []  # one number with a hyphen in it, as in Queens
    parts = re.split(r"[-/]", number)
    return parts if len(parts) > 1 else []


def _parses(words: list[str]) -> Iterator[_Parse]:
    """Yield each way to read a number as the house and the words beside it as the street."""
    for at, number in enumerate(words):
        if not re.fullmatch(rf"{_HOUSE}([-/]{_HOUSE})*", number):
            continue
        for step in (1, -1):
            side = words[at + 1 :] if step == 1 else words[:at][::-1]
            other = words[:at] if step == 1 else words[at + 1 :]
            side = side[side[:1] == [","] :]
            run = side[: side.index(",")] if "," in side else side
            for length in range(len(run), 0, -1):
                beyond = run[length : length + 1]
                is_clean = not beyond or (
                    step == 1 and _SHORT_FORMS.get(beyond[0], beyond[0]) not in _STREET_TYPES
                )
                rest = [word for word in (*other, *side[length:][::step]) if word != ","]
                yield _Parse(_street_key(run[:length][::step]), number, rest, is_clean, step == 1)
