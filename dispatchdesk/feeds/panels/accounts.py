"""Which building an account belongs to, and its key."""

from collections import defaultdict
from typing import NamedTuple

from dispatchdesk.base.formats import count, some
from dispatchdesk.feeds.panels.cipher import Key
from dispatchdesk.feeds.settings import FeedSettings, canonical, unknown_name
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.tables.columns.ids import accounts_in


class Account(NamedTuple):
    building: int | None
    key: Key | None
    silent_s: float | None
    """Seconds without a message until the panel counts as silent. None learns it from link
    tests.
    """
    maker: str = ""


class Accounts:
    """Looks up a panel's account by its canonical number.

    The buildings file and the feeds file are merged. An unknown number gets the default settings
    and no building.
    """

    def __init__(self, buildings: Buildings, settings: FeedSettings, warnings: list[str]) -> None:
        usual = settings.panels
        silent_s, retired = usual.silent_min and usual.silent_min * 60, set(buildings.retired)
        self._unknown = Account(None, usual.make_key(), silent_s, usual.maker.lower())
        owners: dict[str, set[int]] = defaultdict(set)
        self.former: dict[str, int] = {}
        """The building of each account that has left the buildings file during the shift."""
        for building, cell in enumerate(buildings.accounts):
            for number in map(canonical, accounts_in(cell)):
                if building in retired:
                    self.former[number] = building
                else:
                    owners[number].add(building)
        for building in buildings.unlisted:  # the operator has said where this account is
            owners[canonical(buildings.accounts[building])] = {building}
        self._known = {
            number: self._unknown._replace(building=min(found))
            for number, found in owners.items()
            if len(found) == 1
        }
        self.expected: list[str] = []
        """The accounts with their own `silent_min`, which are supervised even if they never
        call.
        """
        by_id = {id_: building for building, id_ in enumerate(buildings.ids)}
        for entry in settings.account:
            number, id_ = canonical(str(entry.number)), str(entry.building)
            if id_ and id_ not in by_id:
                raise unknown_name("building", id_, "Use an id of the buildings file.")
            if by_id.get(id_) in retired:
                warnings.append(f"The feeds file still names the building {id_}. Remove it there.")
                id_ = ""
            listed = self[number]
            self._known[number] = Account(
                by_id[id_] if id_ else listed.building,
                entry.make_key() or listed.key,
                entry.silent_min * 60 if entry.silent_min else listed.silent_s,
                entry.maker.lower() or listed.maker,
            )
            if entry.silent_min:
                self.expected.append(number)
        if shared := [number for number in owners if self[number].building is None]:
            warnings.append(
                f"{count(len(shared), 'account')} with more than one building: {some(shared)}. "
                "The operator will be asked where their alarms are."
            )
        if all(account.building is None for account in self._known.values()):
            warnings.append(
                "No building has an account, so the operator will be asked where each alarm is. "
                "Add an account column to the buildings file."
            )

    def __getitem__(self, number: str) -> Account:
        return self._known.get(number, self._unknown)

    def __contains__(self, number: object) -> bool:
        return number in self._known
