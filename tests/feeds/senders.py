"""Panels for the tests. They use none of the product's code: the CRC is dc09-spt's, and AES is
pycryptodome's."""

import itertools
import socket
import time
from datetime import UTC, datetime

from Crypto.Cipher import AES
from dc09_spt.msg.dc09_msg import dc09_msg

KEY = bytes.fromhex("5ec2e75ec2e7a1b2c3d4e5f60718293a")
PATIENCE_S = 20


def framed(body):
    return f"\n{dc09_msg.dc09crc(body):04X}{len(body):04X}{body}\r".encode("latin-1")


def stamp(off_s=0):
    return datetime.fromtimestamp(time.time() + off_s, UTC).strftime("_%H:%M:%S,%m-%d-%Y")


def frame(account, data="Nri1/BA01", sequence=1, kind="SIA-DCS", key=None, off_s=0, more=""):
    block = f"{data if data[:1] in '#' else f'#{account}|{data}'}]{more}"
    if key:
        text = f"|{block}{stamp(off_s)}"
        text = "p" * (16 - len(text) % 16) + text
        block = AES.new(key, AES.MODE_CBC, bytes(16)).encrypt(text.encode()).hex().upper()
    return framed(f'"{"*" * bool(key)}{kind}"{sequence:04}L0#{account}[{block}')


_SEQUENCES = itertools.count()


def signal(desk, data, account="1001", kind="SIA-DCS"):
    """Send a new message, and wait for its ACK."""
    assert kind_of(desk.ask(frame(account, data, next(_SEQUENCES) % 9999 + 1, kind))) == "ACK"


def link_test(account, **options):
    return frame(account, "", 0, "NULL", **options)


def decrypted(reply, key):
    digits = reply.partition(b"[")[2].strip().decode()
    return AES.new(key, AES.MODE_CBC, bytes(16)).decrypt(bytes.fromhex(digits))


def kind_of(reply):
    return reply.split(b'"')[1].decode() if reply else None


class Line:
    """A connection to a receiver on loopback."""

    def __init__(self, port, udp=False):
        self.socket = socket.socket(type=socket.SOCK_DGRAM if udp else socket.SOCK_STREAM)
        self.socket.settimeout(PATIENCE_S)
        self._read = b""
        try:
            self.socket.connect(("127.0.0.1", port))
        except OSError:
            self.socket.close()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def reply(self):
        """Empty once the receiver has hung up."""
        while b"\r" not in self._read:
            try:
                more = self.socket.recv(4096)
            except ConnectionError:
                more = b""
            if not more:
                return b""
            self._read += more
        reply, _, self._read = self._read.partition(b"\r")
        return reply + b"\r"

    def ask(self, data):
        self.send(data)
        return self.reply()
