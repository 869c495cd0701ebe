"""`python -m tests.benchmarks [NAME ...]` prints the docs' tables; `--write` rewrites them."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from tests.benchmarks.timer import PAGES
from tests.reference import ROOT

NAMES = (
    *("routes", "searches", "driving", "desk", "map_frames", "solver", "engine", "policies"),
    "reassigning",
    *("estimator", "trials", "shifts", "class_record", "histories", "importing", "thesis"),
    *("rounds", "drone", "watchers", "cameras", "feeds", "acks", "crews", "stretch", "soak"),
    *("ordinary_life", "drill_search", "responses", "analysis", "rosters", "quotes"),
    *("windows", "failover"),
)
if sys.platform == "linux" and not os.environ.get("DISPLAY"):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

names = [word for word in sys.argv[1:] if word != "--write"]
if "--write" in sys.argv:
    PAGES += (ROOT / "docs").glob("*.md")
for name in names or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name}. Choose from {', '.join(NAMES)}.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ["DISPATCHDESK_HOME"] = folder
        import_module(f"tests.benchmarks.{name}").run(Path(folder))
