"""The demo's second window, which is another process and joins the demo over loopback."""

import os
import subprocess
import sys

from dispatchdesk.client.link_report import Invitation
from dispatchdesk.remote.addresses import PASSWORD_VARIABLE


class SecondWindows:
    """Starts windows that join the demo, and ends them when the demo ends."""

    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []

    def open(self, invitation: Invitation) -> None:
        name = f"Operator {len(self.processes) + 2}"
        command = [
            sys.executable,
            "-m",
            "dispatchdesk",
            "attach",
            invitation.address,
            "--name",
            name,
        ]
        # Other users can read a command line, but not the environment.
        environment = os.environ | {PASSWORD_VARIABLE: invitation.code}
        self.processes.append(subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL))

    def close(self) -> None:
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
