"""A receiver's automation port for the tests, on loopback and with none of the product's code."""

import socket

from tests.feeds.senders import PATIENCE_S

ACK, HEARTBEAT = b"\x06", b"1011           @    \x14"


def contact_id(account, event="E130", zone=1):
    return f"5011 18{account}{event}01{zone:03}\x14".encode()


class AutomationPort:
    def __init__(self):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(PATIENCE_S)
        self.address, self.desk = f"127.0.0.1:{self.server.getsockname()[1]}", None

    def accept(self):
        self.hang_up()
        self.desk = self.server.accept()[0]

    def ask(self, line, patience_s=PATIENCE_S):
        """Send a line, and return the reply, which is empty if none comes in time."""
        if not self.desk:
            self.accept()
        self.desk.settimeout(patience_s)
        self.desk.sendall(line)
        try:
            return self.desk.recv(16)
        except TimeoutError:
            return b""

    def hang_up(self):
        if self.desk:
            self.desk.close()
        self.desk = None

    def close(self):
        self.hang_up()
        self.server.close()
