"""A scenario's saved plans are kept in one JSON file beside it. See docs/file-formats.md."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import msgspec
from filelock import FileLock, Timeout

from dispatchdesk.base.cache import digest, user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable, shipped, write_text
from dispatchdesk.base.formats import some
from dispatchdesk.planning.cameras.plan import CameraPlan
from dispatchdesk.planning.drone.plan import DronePlan
from dispatchdesk.planning.plan import Plan
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.watchers.plan import WatcherPlan
from dispatchdesk.scenario.load import sample_names
from dispatchdesk.scenario.settings import checked
from dispatchdesk.tables.files.text import read_text

P = TypeVar("P", bound=Plan)
AnyPlan: TypeAlias = RoundsPlan | DronePlan | WatcherPlan | CameraPlan
FORMAT = 2
PLANS_LIMIT_MB = 100
NAME_LIMIT = 80


class _File(msgspec.Struct, forbid_unknown_fields=True):
    format: int
    plans: list[AnyPlan]


class PlanStore:
    """Reads, saves and deletes the plans of one scenario.

    A sample's own file is never changed: the first save makes a copy in the user's folder.
    """

    def __init__(self, source: str) -> None:
        """Open the store of `source`, which is a scenario file's path or a sample's name."""
        self._source = source
        if source in sample_names():
            self.path = user_folder("data") / "plans" / f"{source}.plans.json"
            self._fallback = shipped("sample_scenarios") / self.path.name
        else:
            self.path = self._fallback = Path(source).with_suffix(".plans.json")

    def read(self) -> list[Plan]:
        path = self.path if self.path.exists() else self._fallback
        return read_plans(path) if path.exists() else []

    def find(self, name: str, kind: type[P] | tuple[type[P], ...]) -> P:
        plans = {plan.name: plan for plan in self.read() if isinstance(plan, kind)}
        if name not in plans:
            remedy = f"Choose from {some(list(plans))}" if plans else "Make and save one first"
            raise InputError(f"{self._source} has no such plan as {name!r}. {remedy}.")
        return plans[name]

    def save(self, plan: Plan, name: str) -> None:
        """Save the plan under this name, replacing one of the same kind and name."""
        check_name(name)
        named = msgspec.structs.replace(plan, name=name.strip())
        self._change(named, named)

    def delete(self, plan: Plan) -> None:
        self._change(plan, None)

    def copy_to(self, source: str) -> None:
        """Copy the plans to another scenario, unless that already has a file of plans."""
        other = PlanStore(source)
        if not other.path.exists() and (plans := self.read()):
            write_plans(other.path, plans)

    def _change(self, old: Plan, new: Plan | None) -> None:
        """Replace the saved plan of `old`'s kind and name by `new`. None deletes it."""
        lock = user_folder("data") / "plans" / f"{digest(str(self.path))}.lock"
        try:
            lock.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(lock, timeout=10):  # a window and a command may save at the same time
                plans: dict[tuple[type, str], Plan | None]
                plans = {(type(plan), plan.name): plan for plan in self.read()}
                if any(name == old.name and kind is not type(old) for kind, name in plans):
                    raise InputError(f"A plan of another kind is called {old.name}. Rename this.")
                plans[type(old), old.name] = new
                write_plans(self.path, [plan for plan in plans.values() if plan])
        except (OSError, Timeout) as error:
            raise InputError(
                f"{self.path}: the plan could not be saved ({error}). Try again, or export it."
            ) from error


def check_name(name: str) -> None:
    if not 0 < len(name.strip()) <= NAME_LIMIT:
        raise InputError(f"Give the plan a name of 1 to {NAME_LIMIT} characters.")


def read_plans(path: Path) -> list[Plan]:
    check_readable(path, PLANS_LIMIT_MB, "file of plans")
    try:
        data = msgspec.json.decode(read_text(path, []), type=dict)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: it is not a file of plans ({error}), and was left as it is. "
            "Put back a copy of it, or move it away."
        ) from error
    if data.get("format", FORMAT) not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: its format is {data['format']!r}, and this version reads up to {FORMAT}. "
            "Update DispatchDesk."
        )
    return list(checked(data, _File, str(path)).plans)


def write_plans(path: Path, plans: Sequence[Plan]) -> None:
    """Write a file of plans. Each takes one line, which keeps version-control diffs small."""
    lines = ",\n".join(msgspec.json.encode(plan).decode() for plan in plans)
    text = f'{{"format": {FORMAT}, "plans": [\n{lines}\n]}}\n'
    if len(text.encode()) > PLANS_LIMIT_MB * 1e6:
        raise InputError(f"{path}: it would pass the limit of {PLANS_LIMIT_MB} MB. Delete a plan.")
    write_text(path, text)
