"""Tells from a column's heading whose position it holds, such as an alarm's or a vehicle's."""

import re
from dataclasses import dataclass

from dispatchdesk.tables.fields import Content, Field, heading_words
from dispatchdesk.tables.vocabulary import ranked, words

AXES = {axis: words(axis) for axis in ("lat", "lon", "y", "x")}


@dataclass(frozen=True)
class Role:
    """One of the positions that a row can give, such as a trip's origin or its destination.

    `own_words` matches words in the headings of this position, and `other_words` those of another.
    With `needs_own_word`, a plain heading such as `Lat` does not match.
    """

    prefix: str = ""
    """The prefix of this role's field names, such as `from_` in `from_lat`."""
    label: str = ""
    own_words: str = words("own_position")
    other_words: str = words("other_position")
    needs_own_word: bool = False

    def fit(self, heading: str) -> int:
        """Score a heading: 2 if it names this role, and 0 if it names another.

        A heading that names no role scores 1, or 0 with `needs_own_word`.
        """
        text = heading_words(heading)
        if re.search(rf"\b({self.other_words})\b", text):
            return 0
        return 2 if re.search(rf"\b({self.own_words})\b", text) else int(not self.needs_own_word)

    def fields(self) -> tuple[Field, ...]:
        """Return the coordinate and address fields through which this position can be given."""
        own = rf"(({self.own_words}) ?)?"
        after = rf"( ({self.own_words}))?"
        if self.needs_own_word:  # before or after, as in `Start address` and `Adresse de départ`
            own = rf"(?=.*\b({self.own_words})){own}"
        parts = (
            ("lat", "Latitude", ()),
            ("lon", "Longitude", ()),
            ("x", "X (east)", ()),
            ("y", "Y (north)", ()),
            ("position", "Position", ()),
            ("address", "Address", tuple(own + words(w) + after for w in ("address", "street"))),
            ("house_number", "House number", (own + words("house_number"),)),
            ("town", "Town or postcode", tuple(f"{own}({each})" for each in ranked("town"))),
        )
        return tuple(
            Field(
                self.prefix + name,
                f"{self.label} {label.lower()}" if self.label else label,
                headings or ((rf"{own}({AXES[name]})",) if name in AXES else ()),
                Content.TEXT if headings else Content.POSITION,
            )
            for name, label, headings in parts
        )


PLACE = Role()
"""The role of a row's main position: that of the building, site or alarm that it describes."""
