"""Who gives a command. What they are allowed to do is a separate matter: see `client.mode`."""

import unicodedata
from enum import Enum
from typing import NamedTuple


class Role(Enum):
    """The kind of person or machine behind a command. Shift files store the values."""

    SYSTEM = "system"
    """The desk itself, a script or a feed."""
    PANEL = "panel"
    """An alarm panel. Its messages are entered in an alarm's record under this role."""
    OPERATOR = "operator"
    TRAINER = "trainer"
    CREW = "crew"

    @property
    def is_person(self) -> bool:
        return self not in (Role.SYSTEM, Role.PANEL)


class Actor(NamedTuple):
    """Whoever gives a command. A crew is named after its vehicle."""

    role: Role
    name: str = ""

    @property
    def label(self) -> str:
        """The name that logs and reports show, such as `Anna`, `operator` or `crew V3`.

        It is empty for the system. No rule may depend on it: rules look at `role`.
        """
        if self.role is Role.SYSTEM or (self.role is Role.OPERATOR and self.name):
            return self.name
        return f"{self.role.value} {self.name}".strip()


SYSTEM = Actor(Role.SYSTEM)


def name_key(name: str) -> str:
    """Return the form in which people's names are compared, whatever their case and spacing."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()
