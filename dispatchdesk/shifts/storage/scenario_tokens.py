"""Where a shift's scenario came from, without the path in the shift file.

A path can name a user or a customer, and shift files are passed around. So the file holds the
scenario file's name and a random token, and only this user's data folder says what that stands for.
"""

import re
from contextlib import suppress
from pathlib import Path
from secrets import token_hex

from dispatchdesk.base.cache import digest, user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text


def _folder() -> Path:
    return user_folder("data") / "sources"


def token_for(source: str) -> str:
    """Return the token for a scenario's path. It is empty for a sample or if it cannot be saved."""
    if Path(source).is_absolute():
        with suppress(OSError, InputError):
            _folder().mkdir(parents=True, exist_ok=True)
            name = digest(source)
            for known in _folder().glob(f"{name}.*"):
                return known.suffix[1:]
            write_text(_folder() / f"{name}.{(token := token_hex(16))}", source)
            return token
    return ""


def source_of(token: str) -> str:
    """Return the scenario path for a token. It is empty unless this user recorded the shift
    here.
    """
    if re.fullmatch(r"[0-9a-f]{32}", token):
        with suppress(OSError, UnicodeError):
            for known in _folder().glob(f"*.{token}"):
                return known.read_text(encoding="utf-8")
    return ""
