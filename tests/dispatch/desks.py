"""A desk with no window, and random things for an operator to do at it."""

import copy

import msgspec
from hypothesis import strategies as st

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.model.patrol_routes import Round, RoundStop, Tour
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.roads.routing.route import Place

_policies = {}


def answers_for(scenario):
    if scenario.key not in _policies:
        _policies[scenario.key] = InProcessSolver()
    return _policies[scenario.key]


class Desk:
    def __init__(self, scenario, homes, policy="static", script=(), **controls):
        self.scenario = scenario.changed(vehicles=len(homes))
        homes = tuple(self.site(home) if isinstance(home, str) else home for home in homes)
        controls = {"alarms_per_day": 0} | controls
        self.run = Run(self.scenario, Controls(policy, 0.5, homes, **controls), script)
        self.state, self.events, self.do = self.run.state, [], self.run.execute
        self.run.engine.observers.append(lambda event, _: self.events.append(event))

    def afresh(self):
        """A new desk as this one began, on the very same scenario."""
        fresh = copy.copy(self)
        fresh.run = Run(self.scenario, self.run.start.controls)
        fresh.state, fresh.do = fresh.run.state, fresh.run.execute
        return fresh

    def site(self, name):
        return self.scenario.sites.ids.index(name)

    def alarm(self, name, **more):
        self.do(c.RaiseAlarm(self.scenario.buildings.ids.index(name), **more))

    def wait(self, seconds):
        self.run.advance(self.run.now_s + seconds, answers_for(self.scenario))

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def figures(self):
        return self.run.statistics.figures(self.state, self.run.now_s)


def plain(value):
    """Events or a state in a form that can be compared."""
    return msgspec.to_builtins(value, enc_hook=lambda array: array.tolist())


VEHICLE, ALARM = st.integers(0, 2), st.integers(1, 6)
PLACES = st.builds(Place, st.sampled_from([1, 5, 12, 30]), st.sampled_from([0, 0.3, 1]))
CALLS = st.lists(
    st.builds(RoundStop, st.just("stop"), PLACES, st.sampled_from([0, 90])), min_size=1, max_size=4
)
TOUR = Tour("tour", ((0, 0), (900, 300), (900, 300), (-400, 800)), 20)
COMMANDS = st.one_of(
    st.builds(
        c.SetRound, VEHICLE, st.none() | st.builds(Round, st.just("round"), CALLS.map(tuple))
    ),
    st.sampled_from([c.LaunchDrone(TOUR), c.LandDrone("tour")]),
    *[
        st.builds(
            c.RaiseAlarm,
            st.integers(0, 24),
            st.none() | st.floats(0, 300),
            st.none() | st.integers(1, 3),
        )
        for _ in range(4)
    ],
    st.builds(c.CancelAlarm, ALARM),
    st.builds(c.Dispatch, ALARM, VEHICLE),
    st.one_of(st.builds(kind, ALARM, VEHICLE) for kind in (c.Divert, c.QueueJob, c.SendBackup)),
    st.builds(c.ReleaseVehicle, VEHICLE) | st.builds(c.ReopenAlarm, ALARM),
    st.builds(c.EndInspection, ALARM),
    st.builds(c.SetService, VEHICLE, st.booleans()),
    st.builds(c.SendToSite, VEHICLE, st.integers(0, 24)),
    st.builds(c.Unpin, VEHICLE),
    st.builds(c.TakeBreak, VEHICLE, st.sampled_from([0, 100, 900])),
    st.builds(c.CallOff, st.integers(0, 24)),
    st.builds(c.SetRoad, st.sampled_from([1, 12, 17]), st.booleans()),
    st.builds(c.SettleProposal, VEHICLE, st.booleans()),
    st.builds(c.Adjust, policy=st.sampled_from(list(POLICIES))),
    st.builds(c.Adjust, auto_dispatch=st.booleans(), advice=st.booleans()),
    st.builds(c.Adjust, alarms_per_day=st.sampled_from([0, 200, 900])),
)


@st.composite
def scripts(draw, commands=COMMANDS):
    at_s, cues = 0.0, []
    gaps = st.sampled_from([0, 0, 15, 60]) | st.floats(0, 200)
    for gap_s, command in draw(st.lists(st.tuples(gaps, commands), min_size=8, max_size=40)):
        at_s += gap_s
        cues.append(c.TimedCommand(at_s, command))
    return cues
