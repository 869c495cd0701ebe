"""The certificate that a computer makes for itself, if the centre has none."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import NameOID

from dispatchdesk.base.cache import user_folder
from dispatchdesk.base.files import make_folder, write_private

_VALID = timedelta(days=30 * 365)
"""Windows trust it by its fingerprint, so an end would only force them to be paired again."""


class OwnCertificate(NamedTuple):
    certificate: str
    private_key: str = ""


def own_certificate() -> OwnCertificate:
    """Return this user's self-signed certificate, which is made once and then kept."""
    path = user_folder("data") / "desk-certificate.pem"
    if not path.exists():
        key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
        name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "DispatchDesk")])
        certificate = x509.CertificateBuilder(
            name, name, key.public_key(), x509.random_serial_number(), now, now + _VALID
        ).sign(key, hashes.SHA256())
        pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
        secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
        make_folder(path.parent)
        write_private(path, certificate.public_bytes(pem) + secret)
    return OwnCertificate(str(path))
