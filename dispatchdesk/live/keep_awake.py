"""Keeps the computer from going to sleep while a desk listens."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

MAY_SLEEP = (
    "This computer cannot be kept awake from here. If it may go to sleep, switch that off in its "
    "power settings."
)
_log = logging.getLogger(__name__)


@contextmanager
def kept_awake() -> Iterator[bool]:
    """Keep the computer awake during the block, and yield whether the system allows that.

    The screen may still lock, and closing a laptop's lid may still put it to sleep.
    """
    with ExitStack() as stack:
        try:
            from wakepy import keep

            active = bool(stack.enter_context(keep.running(on_fail="pass")).active)
        except Exception:  # noqa: BLE001  (logged and shown; the desk must start all the same)
            _log.warning("The computer could not be kept awake", exc_info=True)
            active = False
        yield active
