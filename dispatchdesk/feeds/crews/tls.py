"""The centre's certificate for the crews' pages."""

import ssl
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.feeds.settings import CrewSettings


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
