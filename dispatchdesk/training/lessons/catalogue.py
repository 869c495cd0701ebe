"""The teaching drills, generated for any town.

Each is drawn at random and rehearsed. It is kept if an operator who works by the book passes it,
and one with the lapse that it teaches against fails it for that reason. A lesson sets its own
small fleet, so the town's roster and tags do not hold in it.
"""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import cast

from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.scenario.load import sample_names
from dispatchdesk.scenario.scenario import Scenario, with_plain_fleet
from dispatchdesk.tasks.progress import UserNotice, report
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent, PassMarks
from dispatchdesk.training.drills.loading import as_in, drill_setup, save_drill
from dispatchdesk.training.lessons import scripts
from dispatchdesk.training.lessons.model_operator import Lapse, rehearse
from dispatchdesk.training.lessons.places import Places
from dispatchdesk.training.scoring.score import Fault, Skill

_DRAWS = 8
_MODEL_POINTS, _TAUGHT_MARK = 95, 75
_RING = (
    "Select an alarm and take its steps. It stays open until you close it with the resolution that "
    "fits what you have learned."
)


@dataclass(frozen=True)
class Lesson:
    """The recipe for one teaching drill.

    `lapse` is the bad habit that it teaches against, with the fault that this habit must cause.
    """

    file_name: str
    title: str
    briefing: str
    vehicles: tuple[int, ...]
    """The sizes of fleet to try. A small one makes each decision matter, in any town."""
    events: Callable[[Places], list[DrillEvent]]
    teaches: Skill
    lapse: tuple[Lapse, Fault] | None = None


LESSONS = (
    Lesson(
        "1-first-alarm",
        "1. A first alarm",
        "Learn the controls. The numbered discs are your vehicles; drag to pan the map and use the "
        "wheel to zoom. Messages like this one guide you, and the clock stops for each.",
        (4,),
        scripts.first_alarm,
        Skill.VEHICLE,
    ),
    Lesson(
        "2-keeping-cover",
        "2. Keeping the town covered",
        "An ordinary evening. Each vehicle that you send leaves a gap, and the next alarm may fall "
        "in it. Move the idle vehicles within two minutes, and give those that clear a new site.",
        (4, 3, 5, 6, 2, 8),
        scripts.keeping_cover,
        Skill.COVER,
        (Lapse.NEVER_MOVES, Fault.NO_COVER),
    ),
    Lesson(
        "3-closed-bridge",
        "3. The closed bridge",
        "Roadworks will close a main road tonight, and one of the vans has been running badly. The "
        "vehicle that looks nearest on the map may not be the nearest by road.",
        (5, 4, 6),
        scripts.closed_bridge,
        Skill.VEHICLE,
        (Lapse.GOES_BY_THE_MAP, Fault.FAR_VEHICLE),
    ),
    Lesson(
        "4-bad-night",
        "4. A bad night",
        "A storm is crossing the town, and there will be more alarms than vehicles. You cannot be "
        "on time for all of them. Priority 1 comes first; end no inspection early, and lose no "
        "alarm.",
        (5, 4),
        scripts.bad_night,
        Skill.PRIORITY,
        (Lapse.FIRST_COME_FIRST_SERVED, Fault.PRIORITY),
    ),
    Lesson(
        "5-verify-burglary",
        "5. Verifying a burglary",
        "Most burglary alarms are false. Ring the premises and then the keyholders. Only the "
        "password on the alarm's card cancels it; in every other case a vehicle goes. Call the "
        f"police once a crew has found a break-in. {_RING}",
        (5, 4),
        scripts.verify_burglary,
        Skill.STEPS,
        (Lapse.NEVER_RINGS, Fault.MISSED_STEP),
    ),
    Lesson(
        "6-duress",
        "6. Duress",
        "In a duress or a panic, someone may be standing beside an attacker. Call the police, send "
        "a vehicle, and never ring the premises. Compare each caller's word with the alarm's "
        f"card: the duress word makes it a duress. {_RING}",
        (5, 4),
        scripts.duress,
        Skill.STEPS,
        (Lapse.ALWAYS_RINGS, Fault.RANG_DURESS),
    ),
    Lesson(
        "7-divert-to-fire",
        "7. Diverting to a fire",
        "You are short of vehicles. When life is at risk and none is idle, divert one that is on "
        f"its way to something less urgent, and serve that alarm later. {_RING}",
        (3,),
        scripts.divert_to_fire,
        Skill.PRIORITY,
        (Lapse.NEVER_DIVERTS, Fault.LIFE_WAITED),
    ),
)


def teaching_drill(scenario: Scenario, lesson: Lesson, seed: int = 0) -> Drill | None:
    """Generate a drill for a lesson, or return None if no draw in this town teaches it."""
    return next((d for d in _draws(scenario, lesson, seed) if _teaches(*d, lesson)), (None,))[0]


def _draws(scenario: Scenario, lesson: Lesson, seed: int) -> Iterator[tuple[Drill, Scenario]]:
    plain = with_plain_fleet(scenario)
    by_default = plain is scenario or scenario.source in sample_names()
    blank = Drill(
        name=lesson.title,
        scenario=scenario.source,
        briefing=lesson.briefing,
        plain_fleet=None if by_default else True,
        pass_marks=cast("PassMarks", {lesson.teaches.value: _TAUGHT_MARK}) if lesson.lapse else {},
        teaches=lesson.teaches,
    )
    with_keys = set(compress(scenario.buildings.ids, scenario.buildings.needs))
    for vehicles in lesson.vehicles:
        if vehicles > len(scenario.sites):
            continue
        small = as_in(replace(blank, vehicles=vehicles), plain)
        homes = initial_controls(small, random_alarms=False).homes
        places = Places(small, homes, seed)
        ids = tuple(scenario.sites.ids[home] for home in homes)
        for draw in range(_DRAWS):
            places.begin_again()
            events = sorted(lesson.events(places), key=lambda event: event.at_min)
            # A lesson ignores keys, so a trainee who knows the town is better off without any.
            if 2 * draw < _DRAWS and any(event.alarm in with_keys for event in events):
                continue
            yield replace(blank, vehicles=vehicles, homes=ids, event=tuple(events)), small


def _teaches(drill: Drill, scenario: Scenario, lesson: Lesson) -> bool:
    setup = drill_setup(drill, hints=False, scenario=scenario)
    if lesson.lapse:
        lapse, fault = lesson.lapse
        careless = rehearse(setup, lapse)
        own = [finding for finding in careless.findings if finding.fault is fault]
        if not own or dataclasses.replace(careless, findings=own).passed:
            return False
    careful = rehearse(setup)
    return careful.passed and careful.total >= _MODEL_POINTS


def write_teaching_drills(folder: Path, scenario: Scenario, seed: int = 0) -> list[Path]:
    """Write a file for each lesson that the town has a place for, and warn of the others."""
    paths = {folder / f"{lesson.file_name}.toml": lesson for lesson in LESSONS}
    if taken := next((path for path in paths if path.exists()), None):
        raise InputError(f"{taken}: it is already there. Choose another folder, or delete it.")
    make_folder(folder)
    drills = {}
    for path, lesson in paths.items():
        report(f"Making and rehearsing “{lesson.title}”")
        if drill := teaching_drill(scenario, lesson, seed):
            drills[path] = drill
        else:
            report(
                UserNotice(
                    f"“{lesson.title}” is left out: no places were found for it on this map. It "
                    "needs drives that are long beside the limit: try a shorter limit."
                )
            )
    for path, drill in drills.items():
        save_drill(path, drill)
    return list(drills)
