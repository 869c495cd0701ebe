"""Tells from a column's heading whose position it holds, such as an alarm's or a vehicle's."""

import re
from dataclasses import dataclass

from dispatchdesk.tables.fields import (
    NUMBER,
    OWNER,
    Content,
    Field,
    heading_words,
)

AXES = {
    "lat": r"lat|latitude|latitud|breite|breitengrad|sirka|szerokosc",
    "lon": r"lon|lng|long|longitude|longitud|lange|langengrad|laenge|delka|dlugosc",
    "y": r"y|northing|north|hochwert|nord",
    "x": r"x|easting|east|rechtswert|ost",
}


@dataclass(frozen=True)
class Role:
    """One of the positions that a row can give, such as a trip's origin or its destination.

    `own_words` matches words in the headings of this position, and `other_words` those of another.
    With `needs_own_word`, a plain heading such as `Lat` does not match.
    """

    prefix: str = ""
    """The prefix of this role's field names, such as `from_` in `from_lat`."""
    label: str = ""
    own_words: str = rf"incident|inc|alarm|event|scene|call|dest\w*|to|home|base|{OWNER}"
    other_words: str = (
        r"unit|vehicle|veh|avl|car|van|crew|patrol|guard|responder|officer|station|depot|from"
        r"|origin|start|fahrzeug|vozidl[oa]|billing|invoice|mailing|postal|office|caller|old|previous"
    )
    needs_own_word: bool = False

    def fit(self, heading: str) -> int:
        """Score a heading: 2 if it names this role, and 0 if it names another.

        A heading that names no role scores 1, or 0 with `needs_own_word`.
        """
        words = heading_words(heading)
        if re.search(rf"\b({self.other_words})\b", words):
            return 0
        return 2 if re.search(rf"\b({self.own_words})\b", words) else int(not self.needs_own_word)

    def fields(self) -> tuple[Field, ...]:
        """Return the coordinate and address fields through which this position can be given."""
        own = rf"(({self.own_words}) ?){'' if self.needs_own_word else '?'}"
        address = r"(street |full )?(ad+res+[ea]?|addr|anschrift)( line)?( ?1)?"
        street = rf"(street|strasse|ulice|road)( name| (and|und|a) (house ?|haus ?)?{NUMBER})?"
        parts = (
            ("lat", "Latitude", ()),
            ("lon", "Longitude", ()),
            ("x", "X (east)", ()),
            ("y", "Y (north)", ()),
            ("position", "Position", ()),
            ("address", "Address", (own + address, own + street)),
            (
                "house_number",
                "House number",
                (
                    own
                    + r"(house|street|haus) ?(no|nr|number|nummer)|cislo (popisne|orientacni|domu)",
                ),
            ),
            (
                "town",
                "Town or postcode",
                (
                    own + r"(post(al)? ?code|zip( code)?|plz|psc)",
                    own + r"(town|city|ort|stadt|obec|mesto)",
                ),
            ),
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
