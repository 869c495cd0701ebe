"""The centre's certificate for the crews' pages."""

import ssl
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from cryptography import x509

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import FileStamps, check_readable, file_stamps
from dispatchdesk.base.units import DAY_S
from dispatchdesk.feeds.settings import CrewSettings

WARNING_DAYS = 21


def tls_context(settings: CrewSettings) -> ssl.SSLContext | None:
    """Return the TLS context for the crews' pages, or None if no certificate is set."""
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
            f"{certificate}: this certificate cannot be used with the key in {key.name}. Under "
            "[crews], give certificate and private_key as PEM files that belong together, "
            "with no passphrase."
        ) from error
    return context


class Certificate:
    """The TLS context of the crews' pages, which follows the files when they are renewed."""

    def __init__(self, settings: CrewSettings) -> None:
        self._stamps, self._problem = _stamps(settings), ""
        self._load(settings)

    def context(self) -> ssl.SSLContext:
        return self._context

    def check(self, settings: CrewSettings) -> None:
        """Load the files again if they have changed."""
        if not settings.certificate or self._stamps == (stamps := _stamps(settings)):
            return
        self._stamps, self._problem = stamps, ""
        try:
            self._load(settings)
        except InputError as error:
            self._problem = f"The crews' pages keep their old certificate. {error}"

    def warning(self, now: float) -> str:
        """Say that the files are unusable, or that the certificate ends soon, or return ""."""
        if self._problem or not self.ends or self.ends.timestamp() - now > WARNING_DAYS * DAY_S:
            return self._problem
        ends = "has expired, so phones refuse their pages" if self.ends.timestamp() < now else ""
        ends = ends or f"expires on {self.ends:%Y-%m-%d}"
        return f"The crews' certificate {ends}. Renew its files, and the desk loads them."

    def _load(self, settings: CrewSettings) -> None:
        context = tls_context(settings)
        assert context, "the settings name a certificate"
        self._context = context
        self.ends: datetime | None = None
        with suppress(OSError, ValueError):  # OpenSSL reads more kinds of file than this does
            chain = x509.load_pem_x509_certificates(Path(settings.certificate).read_bytes())
            self.ends = chain[0].not_valid_after_utc


def _stamps(settings: CrewSettings) -> FileStamps:
    return file_stamps(map(Path, filter(None, (settings.certificate, settings.private_key))))
