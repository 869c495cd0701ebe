from dataclasses import dataclass

import numpy as np
import pytest

from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.cache import cached, user_folder
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing, write_text


@dataclass
class Kept:
    name: str
    values: Floats


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    write_text(path, "old")

    def fail_halfway():
        with replacing(path) as scratch:
            scratch.write_text("ne", encoding="utf-8")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fail_halfway()
    assert [(p.name, p.read_text(encoding="utf-8")) for p in tmp_path.iterdir()] == [
        ("a.txt", "old")
    ]


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-20], lambda b: b[:-30] + b"x" * 30, lambda b: b""]
)
def test_the_cache_is_used_until_it_is_damaged(damage, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    built = []

    def fetch():
        kept = cached(
            Kept, "k", lambda: built.append(1) or Kept("é", np.arange(12.0).reshape(3, 4))
        )
        return kept.name, kept.values.tolist()

    first = fetch()
    assert fetch() == first
    assert len(built) == 1
    (path,) = user_folder("cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert fetch() == first
    assert len(built) == 2


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path / "file"))
    assert cached(Kept, "k", lambda: Kept("a", np.ones(1))).name == "a"


def test_a_share_says_100_percent_only_when_nothing_is_missing():
    assert [formats.share(s) for s in (0.9999, 1.0, 0.5)] == ["99%", "100%", "50%"]
    assert [formats.duration(s) for s in (59.6, 3725, np.inf)] == ["1:00", "1:02:05", "–"]
