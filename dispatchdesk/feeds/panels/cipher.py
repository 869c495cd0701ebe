"""The encryption of DC-09: AES-CBC with an IV of zeros, in hex, with the padding in front."""

import secrets
from hmac import compare_digest

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

KEY_BYTES = (16, 24, 32)
_BLOCK = 16


class Key:
    """An AES key for DC-09. Its repr hides the bytes, so no log or traceback shows them."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret

    def __repr__(self) -> str:
        return f"<AES-{8 * len(self._secret)} key>"

    def _cipher(self) -> Cipher[modes.CBC]:
        return Cipher(algorithms.AES(self._secret), modes.CBC(bytes(_BLOCK)))

    def same_as(self, other: "Key | None") -> bool:
        return other is not None and compare_digest(self._secret, other._secret)

    def encrypt(self, text: str) -> str:
        """Return the text encrypted, in hex, after padding it in front with random characters.

        With a fixed IV, only the padding keeps equal messages from looking equal. It may hold none
        of `|[]`, and is a whole block where none would be needed.
        """
        padding = secrets.token_urlsafe(_BLOCK)[: _BLOCK - len(text) % _BLOCK]
        encryptor = self._cipher().encryptor()
        encrypted = encryptor.update((padding + text).encode("latin-1")) + encryptor.finalize()
        return encrypted.hex().upper()

    def decrypt(self, digits: str) -> str:
        """Return the plain text with its padding. Raise ValueError unless given whole hex
        blocks.
        """
        decryptor = self._cipher().decryptor()
        return (decryptor.update(bytes.fromhex(digits)) + decryptor.finalize()).decode("latin-1")
