"""The names of a live shift's files, one for each day: `2031-03-09-live-5f0c81d2.shift`.

The files of one shift lie in one folder and share the last part. The newest is known by its name
alone, so that a damaged one is reported, and never passed over for an older one.
"""

import re
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from secrets import token_hex

_NAME = re.compile(r"(\d{4}-[01]\d-[0-3]\d)(-live-[0-9a-f]{8}\.shift)")


def _parts(path: Path) -> tuple[date, str] | None:
    with suppress(ValueError):
        if found := _NAME.fullmatch(path.name):
            return date.fromisoformat(found[1]), found[2]
    return None


def is_daily(path: Path) -> bool:
    return _parts(path) is not None


def date_of(path: Path) -> date | None:
    """Return the date in a daily file's name, or None for any other file."""
    parts = _parts(path)
    return parts[0] if parts else None


def first_file(folder: Path, today: date) -> Path:
    return folder / f"{today}-live-{token_hex(4)}.shift"


def later_file(path: Path, today: date) -> Path:
    """Return the shift's file for today. Its date is always later, even if the clock went back."""
    parts = _parts(path)
    assert parts, "only a daily file has a later one"
    return path.with_name(f"{max(today, parts[0] + timedelta(1))}{parts[1]}")


def files_of_shift(path: Path) -> list[Path]:
    """Return the existing daily files of this shift, oldest first. Empty if `path` is not daily."""
    parts = _parts(path)
    return sorted(filter(is_daily, path.parent.glob(f"*{parts[1]}"))) if parts else []


def next_file(path: Path) -> Path | None:
    return next((each for each in files_of_shift(path) if each.name > path.name), None)


def newest_file(path: Path) -> Path:
    """The file in which the shift of `path` goes on, which may be `path` itself."""
    return max([path, *files_of_shift(path)], key=lambda each: each.name)


def newest_in(folder: Path) -> Path | None:
    """Return the newest daily file of any live shift in a folder, or None."""
    files = [each for each in folder.glob("*.shift") if is_daily(each) and each.is_file()]
    return max(files, key=lambda each: (each.name[:10], each.stat().st_mtime), default=None)
