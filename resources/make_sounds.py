"""Writes the desk's two sounds: `python resources/make_sounds.py`."""

import wave
from pathlib import Path

import numpy as np

RATE = 16_000

for name, notes_hz in {"alarm": (660, 880), "overdue": (988, 740, 988, 740)}.items():
    t = np.arange(int(0.16 * RATE)) / RATE
    envelope = np.minimum(t / 0.008, 1) * (1 - t / t[-1]) ** 1.5
    samples = np.concatenate([np.sin(2 * np.pi * hz * t) * envelope for hz in notes_hz])
    with wave.open(str(Path(__file__).with_name(f"{name}.wav")), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((samples * 14_000).astype("<i2").tobytes())
