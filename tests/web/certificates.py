"""Self-signed certificates, written as `http.tls` wants them."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def certificate_in(folder, name, passphrase=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string("CN=pumps.example.org")
    period = (now - timedelta(days=1), now + timedelta(days=1))
    certificate = x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number(), *period)
    pem = serialization.Encoding.PEM
    lock = serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption()
    (folder / f"{name}.crt").write_bytes(certificate.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock))
    return {"certificate": f"{name}.crt", "key": f"{name}.key"}
