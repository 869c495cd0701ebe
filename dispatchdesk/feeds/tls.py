"""The certificates with which a desk serves the crews' pages and the operators' windows."""

import ssl
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol

from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import FileStamps, check_readable, file_stamps
from dispatchdesk.base.units import DAY_S

WARNING_DAYS = 21


class TlsFiles(Protocol):
    """The paths of a certificate and of its key. The key may be in the certificate's file."""

    @property
    def certificate(self) -> str: ...
    @property
    def private_key(self) -> str: ...


class Purpose(NamedTuple):
    """The words with which messages say what a certificate is for."""

    owner: str
    served: str
    set_where: str
    if_expired: str


FOR_CREWS = Purpose("crews'", "pages", "Under [crews]", "phones refuse their pages")
FOR_OPERATORS = Purpose("operators'", "windows", "In the operators file", "windows may refuse it")


def tls_context(settings: TlsFiles, purpose: Purpose = FOR_CREWS) -> ssl.SSLContext | None:
    """Return a server's TLS context, or None if no certificate is set."""
    if not settings.certificate:
        return None
    certificate = Path(settings.certificate)
    key = Path(settings.private_key) if settings.private_key else certificate
    check_readable(certificate, 1, "certificate")
    check_readable(key, 1, "private key")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        # With no passphrase at all, OpenSSL would ask for one on the terminal.
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise InputError(
            f"{certificate}: this certificate cannot be used with the key in {key.name}. "
            f"{purpose.set_where}, give certificate and private_key as PEM files that belong "
            "together, with no passphrase."
        ) from error
    return context


class Certificate:
    """A server's TLS context, which follows the files when they are renewed."""

    def __init__(self, settings: TlsFiles, purpose: Purpose = FOR_CREWS) -> None:
        self._purpose, self._stamps, self._problem = purpose, _stamps(settings), ""
        self._load(settings)

    def context(self) -> ssl.SSLContext:
        return self._context

    def check(self, settings: TlsFiles) -> None:
        """Load the files again if they have changed."""
        if not settings.certificate or self._stamps == (stamps := _stamps(settings)):
            return
        self._stamps, self._problem = stamps, ""
        try:
            self._load(settings)
        except InputError as error:
            owner, served, *_ = self._purpose
            self._problem = f"The {owner} {served} keep their old certificate. {error}"

    def warning(self, now: float) -> str:
        """Say that the files are unusable, or that the certificate ends soon, or return ""."""
        if self._problem or not self.ends or self.ends.timestamp() - now > WARNING_DAYS * DAY_S:
            return self._problem
        ends = f"has expired, so {self._purpose.if_expired}" if self.ends.timestamp() < now else ""
        ends = ends or f"expires on {self.ends:%Y-%m-%d}"
        owner = self._purpose.owner
        return f"The {owner} certificate {ends}. Renew its files, and the desk loads them."

    def _load(self, settings: TlsFiles) -> None:
        context = tls_context(settings, self._purpose)
        assert context, "the settings name a certificate"
        self._context = context
        self.ends: datetime | None = None
        self.fingerprint = ""
        """The SHA-256 digest of the certificate, in hex."""
        with suppress(OSError, ValueError):  # OpenSSL reads more kinds of file than this does
            chain = x509.load_pem_x509_certificates(Path(settings.certificate).read_bytes())
            self.ends = chain[0].not_valid_after_utc
            self.fingerprint = chain[0].fingerprint(SHA256()).hex()


def _stamps(settings: TlsFiles) -> FileStamps:
    return file_stamps(map(Path, filter(None, (settings.certificate, settings.private_key))))
