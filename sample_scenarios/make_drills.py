"""Writes the teaching drills of the sample town. Run it again whenever the town changes."""

from pathlib import Path

from dispatchdesk.cli.output import showing_progress
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.training.lessons.catalogue import write_teaching_drills

if __name__ == "__main__":
    folder = Path(__file__).parent / "drills"
    for old in folder.glob("*.toml"):
        old.unlink()
    with showing_progress():
        write_teaching_drills(folder, load_scenario("town"))
