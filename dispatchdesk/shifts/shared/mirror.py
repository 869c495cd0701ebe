"""Keeps a desk's own shift files in step with the database, while another desk is active."""

from collections.abc import Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.shared.followed_shift import FollowedShift
from dispatchdesk.shifts.shared.own_file import OwnFile, lead_of, upload
from dispatchdesk.shifts.shared.tables import SharedFile, SharedTables, identity_of
from dispatchdesk.shifts.storage.daily_files import files_of_shift, is_daily
from dispatchdesk.shifts.storage.format import decode_header
from dispatchdesk.shifts.storage.journal import create_file
from dispatchdesk.shifts.storage.read import read_header

SET_ASIDE = "set-aside"


class Mirror:
    """Copies the shared shift into this desk's files, and keeps it ready to be taken over."""

    def __init__(self, tables: SharedTables, record: Path, *, is_folder: bool) -> None:
        """`record` is the folder for daily files, or the one file for the whole shift."""
        self._tables, self._record, self._is_folder = tables, record, is_folder
        self._own: OwnFile | None = None
        self._followed: FollowedShift | None = None
        self._file_id = 0
        self.warnings: list[str] = []

    @property
    def path(self) -> Path | None:
        """The file that is being written, if the shift has begun."""
        return self._own.path if self._own else None

    def catch_up(self, *, has_lock: bool) -> None:
        """Copy all that the database holds now. It has nothing until a desk has been active."""
        if not self._own and (files := self._tables.files()):
            self._open(self._reconcile(files, has_lock))
        if not self._own:
            return
        file, *later = self._tables.files(self._file_id)
        batch = self._tables.between(file, self._own.extent, file.extent)
        self._own.append(batch, file)
        if later:
            self._open(later[0])
            self.catch_up(has_lock=has_lock)
        elif not (self._followed and self._followed.advance(batch, file)):
            self._followed = FollowedShift(self._own.path)

    def hand_over(self) -> RecordedSetup | None:
        """Close the file, and return the shift as it stands, or None if none has begun."""
        self.close()
        return self._followed.setup if self._followed else None

    def close(self) -> None:
        if own := self._own:
            self._own = None
            own.close()

    def _open(self, file: SharedFile) -> None:
        if not _exists(path := self._path_of(file)):
            header, scenario = self._tables.opening(file)
            make_folder(path.parent)
            create_file(path, decode_header(header), scenario)
        if self._own:
            self._own.continue_in(path.name)
            self.close()
        self._own, self._file_id, self._followed = OwnFile(path), file.id, None

    def _path_of(self, file: SharedFile) -> Path:
        name = Path(file.name).name
        if is_daily(Path(name)) != self._is_folder:
            kind = "one file" if self._is_folder else "a folder of daily files"
            raise InputError(
                f"The shift in the database is recorded in {kind}. Give this desk the same."
            )
        return self._record / name if self._is_folder else self._record

    def _reconcile(self, files: Sequence[SharedFile], has_lock: bool) -> SharedFile:
        """Settle where this desk's files and the database differ, and return the file to go on in.

        A desk that has worked without the database adds that work to it, unless another desk has
        gone on meanwhile. Then the database holds, and this desk's version is set aside.
        """
        held = [file for file in files if _exists(self._path_of(file))]
        if (
            held
            and not self._is_folder
            and identity_of(read_header(self._record)) != held[0].identity
        ):
            raise InputError(
                f"{self._record}: it holds another shift than the database, and was left as it is. "
                "Record to a new file."
            )
        for file in held:
            path = self._path_of(file)
            lead, is_last = lead_of(path, file, self._tables), file is files[-1]
            later = [each for each in files_of_shift(path) if each.name > path.name]
            unshared = later if is_last else []
            if has_lock and is_last and lead is not None and lead >= 0 and (lead or later):
                for each in (path, *later):
                    upload(each, self._tables)
                return self._tables.files()[-1]
            if lead is None or lead > 0:
                unshared = [path, *later]
            for each in unshared:
                self._set_aside(each)
            if lead != 0 or unshared or file is held[-1]:
                return file
        return files[0]

    def _set_aside(self, path: Path) -> None:
        with closing(OwnFile(path)):  # closing it folds its write-ahead log into it
            make_folder(folder := path.parent / SET_ASIDE)
        moved = path.rename(folder / f"{datetime.now().astimezone():%Y%m%d-%H%M%S}-{path.name}")
        self.warnings.append(
            f"{path.name} held events that the database does not have, and is now {moved}. Look "
            "through it for alarms that are still open."
        )


def _exists(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
