"""The encryption of DC-09: AES-CBC with an IV of zeros, in hex, with the padding in front."""

import secrets
from hmac import compare_digest

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

KEY_BYTES = (16, 24, 32)
_BLOCK = 16


class Key:
    """It does not show its bytes, so that no log or traceback can."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret

    def __repr__(self) -> str:
        return f"<AES-{8 * len(self._secret)} key>"

    def _cipher(self) -> Cipher[modes.CBC]:
        return Cipher(algorithms.AES(self._secret), modes.CBC(bytes(_BLOCK)))

    def same_as(self, other: "Key | None") -> bool:
        return other is not None and compare_digest(self._secret, other._secret)

    def encrypt(self, text: str) -> str:
        """With a fixed IV, only random padding keeps equal messages from looking equal. It may
        hold none of `|[]`, and is a whole block where none would be needed."""
        padding = secrets.token_urlsafe(_BLOCK)[: _BLOCK - len(text) % _BLOCK]
        encryptor = self._cipher().encryptor()
        encrypted = encryptor.update((padding + text).encode("latin-1")) + encryptor.finalize()
        return encrypted.hex().upper()

    def decrypt(self, digits: str) -> str:
        """With the padding still in front. Raises ValueError unless it is whole blocks in hex."""
        decryptor = self._cipher().decryptor()
        return (decryptor.update(bytes.fromhex(digits)) + decryptor.finalize()).decode("latin-1")
