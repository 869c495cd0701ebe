"""Films the README's animation in the real window: a stay, a move, and whether moving helped.

The alarms and the decisions are those of the sample town's own shift. Only the captions are added.
The policy's local search stands in for python-mip, so that eight weeks pass in a minute.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw, ImageFont
from PySide6.QtTest import QTest

from dispatchdesk.client.requests import SetPaused
from dispatchdesk.dispatch.simulation.headless import tuned
from dispatchdesk.dispatch.simulation.setup import ShiftOptions

STEP_S, FRAME_MS, READING_MS = 15, 90, 4000
CLEAR_GAIN = 0.04
WEEKS = 8
_CAPTION_PX = 44


def open_town(window: Any, begin: Callable[..., None]) -> Any:
    """Begin the town's shift, paused, and return its model."""
    start = ShiftOptions("town").prepare()
    begin(window, replace(start, controls=tuned(start.scenario, start.controls), exact=False))
    shift_model = window.workspace.desk.shift_model
    shift_model.submit(SetPaused(True))
    return shift_model


def wait_for_score(shift_model: Any) -> None:
    keeper = shift_model.scorekeeper
    while not (keeper.score and keeper.score.at_s >= shift_model.now_s and keeper.outlook):
        keeper.poll()
        QTest.qWait(10)
    shift_model.announce()


class _Film:
    def __init__(self, window: Any, still: Path) -> None:
        self._window, self._still = window, still
        self._frames: list[Image.Image] = []
        self._durations_ms: list[int] = []

    def shoot(self, caption: str, duration_ms: int = FRAME_MS) -> None:
        wait_for_score(self._window.workspace.desk.shift_model)
        self._window.save_picture(self._still)
        with Image.open(self._still) as image:
            frame = Image.new("RGB", (image.width, image.height + _CAPTION_PX), "white")
            frame.paste(image, (0, _CAPTION_PX))
        centre, font = (frame.width / 2, _CAPTION_PX / 2), ImageFont.load_default(22)
        ImageDraw.Draw(frame).text(centre, caption, "black", font, anchor="mm")
        self._frames.append(frame)
        self._durations_ms.append(duration_ms)

    def save(self, path: Path) -> None:
        # One palette for all, so that a frame stores only what has moved.
        palette = self._frames[-8].quantize(255, Image.Quantize.FASTOCTREE)
        first, *others = (
            frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self._frames
        )
        first.save(path, save_all=True, append_images=others, duration=self._durations_ms, loop=0)


def take(window: Any, begin: Callable[..., None], path: Path) -> None:
    shift_model = open_town(window, begin)
    with tempfile.TemporaryDirectory() as folder:
        film, wanted = _Film(window, Path(folder) / "frame.png"), {"stay", "move"}
        caption, ends_s = "Alarms take vehicles away, and the readiness falls.", 7200.0
        seen = None
        while shift_model.now_s < ends_s:
            shift_model.skip_to(shift_model.now_s + STEP_S)
            line = next(shift_model.decisions, None)
            if line is not seen and (kind := _kind(shift_model, seen := line)) in wanted:
                wanted.remove(kind)
                if kind == "stay":
                    shift_model.show_decision(line)
                    film.shoot("This vehicle stays: the move is not worth its drive.", READING_MS)
                else:
                    caption = "This vehicle moves, to win the outlined area."
                    film.shoot(caption, READING_MS)
                shift_model.select(None)
                ends_s = ends_s if wanted else shift_model.now_s + 210
            film.shoot(caption)
        for _ in range(7 * WEEKS):  # by the day, or the client would fall too far behind
            shift_model.skip_to(shift_model.now_s + 86_400)
        window.workspace.desk.score.show_shadow.trigger()
        score = f"{WEEKS} weeks later, the score on the right says whether moving helped."
        film.shoot(score, 2 * READING_MS)
        film.save(path)


def _kind(shift_model: Any, line: Any) -> str:
    """Return "stay" for a move that was passed over, "move" for a clear gain, or else ""."""
    shift_model.show_decision(line)
    options = shift_model.options
    shift_model.select(None)
    if line.decision.moves:
        return "move" * (options[0].gain >= CLEAR_GAIN)
    return "stay" * bool(options)
