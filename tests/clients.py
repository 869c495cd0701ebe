"""Giving a shift commands through its boundary, and waiting for the results."""

from dispatchdesk.client.mode import Access
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.commands import RefusedError


class Person(ShiftClient):
    """A client whose commands return their result, or raise the refusal."""

    def __init__(self, host, access=Access.SUPERVISOR, name=""):
        super().__init__(host.connect(access))
        self.actor = Actor(Role.TRAINER if access is Access.TRAINER else Role.OPERATOR, name)

    def do(self, command):
        results = []
        self.submit(command, self.actor, results.append)
        while not results:
            self.poll(1)
        if results[0].refusal:
            raise RefusedError(results[0].refusal)
        return results[0].value


def as_operator(host, command, name=""):
    return _once(Person(host, name=name), command)


def as_trainer(host, command):
    return _once(Person(host, Access.TRAINER), command)


def _once(person, command):
    try:
        return person.do(command)
    finally:
        person.close()
