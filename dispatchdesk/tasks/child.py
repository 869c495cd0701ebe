"""The main program of a `Worker`'s child process.

It reads pickled function calls from standard input, runs them, and writes their progress reports
and results to standard output.
"""

import os
import pickle
import queue
import signal
import threading
import traceback
from types import SimpleNamespace
from typing import BinaryIO

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.tasks.progress import listening


def _read_calls(calls: "queue.SimpleQueue[bytes]", source: BinaryIO) -> None:
    try:
        while True:
            calls.put(pickle.load(source))
    finally:
        os._exit(0)  # the parent has exited or died, so stop even in the middle of a solve


def _pickled(value: object) -> list[bytes]:
    """Pickle `value` into a list of chunks, which avoids copying large arrays.

    The chunks are collected before sending, so that nothing is sent if pickling fails.
    """
    pieces: list[bytes] = []
    pickle.dump(value, SimpleNamespace(write=pieces.append), pickle.HIGHEST_PROTOCOL)
    return pieces


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Solvers print even when set to be silent. And on Windows, loading a library that looks at
    # standard input blocks while another thread is reading it.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_read_calls, args=(calls, source), daemon=True).start()

    def send(kind: str, value: object) -> None:
        answers.writelines(_pickled((kind, value)))
        answers.flush()

    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            with listening(lambda update: send("progress", update)):
                send("result", function(*arguments))
        except DispatchDeskError as error:
            send("error", error)
        except BrokenPipeError:
            os._exit(0)
        except Exception:  # noqa: BLE001  (the parent raises it again)
            send("failure", traceback.format_exc())


if __name__ == "__main__":
    main()
