"""Who gives a command."""

from enum import Enum
from typing import NamedTuple


class Role(Enum):
    OPERATOR = "operator"
    TRAINER = "trainer"
    CREW = "crew"


class Actor(NamedTuple):
    """A person who gives commands. A crew is named after its vehicle."""

    role: Role
    name: str = ""

    @property
    def label(self) -> str:
        """As the log and the shift file show it: `Anna`, `operator`, `crew V3`."""
        if self.role is Role.OPERATOR and self.name:
            return self.name
        return f"{self.role.value} {self.name}".strip()
