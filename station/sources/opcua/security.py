"""Certificates: making the client's, trusting the server's, and securing a connection with them."""

import os
import socket
from pathlib import Path

from asyncua import Client, ua
from asyncua.crypto import cert_gen, security_policies
from asyncua.crypto.uacrypto import CertProperties
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from station.config.sources import Security, Source
from station.sources.slate import SourceError

_MODES = {"Sign": ua.MessageSecurityMode.Sign, "SignAndEncrypt": ua.MessageSecurityMode.SignAndEncrypt}
_PEM_START = b"-----BEGIN"
_DAYS_VALID = 20 * 365  # an unattended service must not stop on a date that nobody remembers


def fingerprint(certificate: x509.Certificate) -> str:
    """SHA-1, because that is the thumbprint that servers display. Trust compares whole certificates."""
    return certificate.fingerprint(hashes.SHA1()).hex(":").upper()


def as_der(certificate: x509.Certificate) -> bytes:
    return certificate.public_bytes(serialization.Encoding.DER)


def load_certificate(path: Path) -> x509.Certificate:
    data = _read(path)
    try:
        return x509.load_pem_x509_certificate(data) if _PEM_START in data else _first_of_chain(data)
    except ValueError:
        raise SourceError(f"{path} is not a certificate in DER or PEM form") from None


def make_certificate(security: Security) -> x509.Certificate:
    """Write a self-signed certificate for this client, and its key. Raises OSError, also if either exists."""
    host = socket.gethostname()
    key = cert_gen.generate_private_key()
    names: list[x509.GeneralName] = [x509.UniformResourceIdentifier(f"urn:{host}:station"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    certificate = cert_gen.generate_self_signed_app_certificate(
        key, f"station@{host}"[:64], {}, names, uses, _DAYS_VALID
    )
    encoding = serialization.Encoding.PEM if security.certificate.suffix == ".pem" else serialization.Encoding.DER
    for path, data, mode in (
        (security.private_key, cert_gen.dump_private_key_as_pem(key), 0o600),
        (security.certificate, certificate.public_bytes(encoding), 0o644),
    ):
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
    return certificate


async def offered_certificate(client: Client, security: Security) -> x509.Certificate:
    """The certificate that the server shows for this mode and policy, asked for without trusting it."""
    endpoints = await client.connect_and_get_server_endpoints()
    offers = {f"{each.SecurityMode.name.rstrip('_')} with {_policy_name(each)}": each for each in endpoints}
    if (wanted := f"{security.mode} with {security.policy}") not in offers:
        raise SourceError(f"the server does not offer {wanted}; it offers {', '.join(offers) or 'nothing'}")
    try:
        return _first_of_chain(offers[wanted].ServerCertificate or b"")
    except ValueError:
        raise SourceError("the server's certificate cannot be read") from None


async def secure(client: Client, source: Source) -> None:
    """No credential is sent before the server has shown the very certificate that was trusted."""
    if (security := source.security) is not None:
        if not security.certificate.exists():
            raise SourceError(
                f'there is no client certificate at {security.certificate}: run "station opcua certificate"'
            )
        own, key = load_certificate(security.certificate), _load_key(security.private_key)
        offered = await offered_certificate(client, security)
        _insist_on_trust(offered, security.server_certificate)
        client.application_uri = _application_uri(own) or client.application_uri
        await client.set_security(
            getattr(security_policies, f"SecurityPolicy{security.policy.replace('_', '')}"),
            CertProperties(as_der(own), "der"),
            key,
            server_certificate=CertProperties(as_der(offered), "der"),
            mode=_MODES[security.mode],
        )
    if source.username is not None and source.password is not None:
        client.set_user(source.username)
        client.set_password(source.password.get_secret_value())
    if source.user_certificate is not None and source.user_private_key is not None:
        client.user_certificate = load_certificate(source.user_certificate)
        client.user_private_key = serialization.load_pem_private_key(_key_as_pem(source.user_private_key), None)


def _insist_on_trust(offered: x509.Certificate, trusted_path: Path) -> None:
    if not trusted_path.exists():
        raise SourceError(
            f'its certificate is not trusted yet (thumbprint {fingerprint(offered)}): run "station opcua trust"'
        )
    if as_der(trusted := load_certificate(trusted_path)) != as_der(offered):
        raise SourceError(
            f"the server's certificate has changed, and is refused: its thumbprint is {fingerprint(offered)}, and "
            f'{trusted_path} has {fingerprint(trusted)}. If it was renewed, run "station opcua trust" again'
        )


def _policy_name(endpoint: ua.EndpointDescription) -> str:
    return str(endpoint.SecurityPolicyUri).rpartition("#")[2]


def _first_of_chain(der: bytes) -> x509.Certificate:
    return x509.load_der_x509_certificate(der[: 4 + int.from_bytes(der[2:4])])


def _application_uri(certificate: x509.Certificate) -> str | None:
    """A server insists that the client's URI is the one in its certificate."""
    try:
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    return next(iter(names.get_values_for_type(x509.UniformResourceIdentifier)), None)


def _load_key(path: Path) -> CertProperties:
    return CertProperties(_key_as_pem(path), "pem")


def _key_as_pem(path: Path) -> bytes:
    data = _read(path)
    load = serialization.load_pem_private_key if _PEM_START in data else serialization.load_der_private_key
    try:
        key = load(data, None)
    except (ValueError, TypeError):
        raise SourceError(f"{path} is not a private key in DER or PEM form, without a password") from None
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None
