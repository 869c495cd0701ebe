"""Says whether the computer's clock can be trusted with deleting old shifts.

A file in the user's data folder holds the latest time that was trusted. A clock that is far ahead
of it is in doubt. It may be wrong, or the computer may have been off, and only waiting can tell.
"""

from contextlib import suppress

import msgspec

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.base.units import DAY_S

JUMP_S = 3 * DAY_S
PROOF_S = 0.9 * DAY_S
"""A time that was in doubt is trusted once the clock has gone on from it for this long. A desk
looks every midnight, and the day on which summer time begins is short.
"""


class _Witness(msgspec.Struct, frozen=True):
    trusted: float
    doubted: float | None = None
    format: int = 1


def trusted_time(now: float) -> float | None:
    """Return the latest Unix time that has surely passed, or None while the clock is in doubt."""
    path, was = user_folder("data") / "clock.json", _Witness(now)
    with suppress(OSError, msgspec.DecodeError):
        was = msgspec.json.decode(path.read_bytes(), type=_Witness)
    doubted = now if was.doubted is None else min(was.doubted, now)
    proven = now - doubted >= PROOF_S
    trusted = doubted if proven else was.trusted
    passed: float | None
    if now - trusted <= JUMP_S:
        witness, passed = _Witness(now), now
    else:
        witness, passed = _Witness(trusted, now if proven else doubted), trusted if proven else None
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, msgspec.json.encode(witness).decode())
    return passed
