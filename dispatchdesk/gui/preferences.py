"""Stores the window's settings between starts."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from dispatchdesk.base.cache import user_folder

FORMAT = 1
_RECENT_FILES = 8


class Preferences:
    """The user's window settings, layouts and recent files, stored in an INI file."""

    def __init__(self, path: Path | None = None) -> None:
        path = path or user_folder("config") / "window.ini"
        self._store = QSettings(str(path), QSettings.Format.IniFormat)

    def flag(self, key: str, default: bool) -> bool:
        return bool(self._store.value(key, default, bool))

    def text(self, key: str) -> str:
        return str(self._store.value(key, ""))

    def layout(self, key: str) -> QByteArray:
        value = self._store.value(f"layout/{key}")
        return value if isinstance(value, QByteArray) else QByteArray()

    def set_layout(self, key: str, value: QByteArray) -> None:
        self.set(f"layout/{key}", value)

    def set(self, key: str, value: object) -> None:
        self._store.setValue("format", FORMAT)
        self._store.setValue(key, value)
        self._store.sync()

    @property
    def recent(self) -> list[str]:
        return self.files("recent")

    def files(self, key: str) -> list[str]:
        value = self._store.value(key, [], list)
        return [str(path) for path in value] if isinstance(value, list) else []

    def remember(self, path: Path, key: str = "recent") -> None:
        name = str(path.resolve())
        self.set(key, [name, *(old for old in self.files(key) if old != name)][:_RECENT_FILES])
