"""The image's health check: status 0 if /healthz answers 200 on this port of loopback, with or without TLS."""

import ssl
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection

port = int(sys.argv[1])
# No secret is sent, and a certificate seldom names loopback.
unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE

for connection in (
    HTTPConnection("127.0.0.1", port, timeout=5),
    HTTPSConnection("127.0.0.1", port, timeout=5, context=unverified),
):
    with suppress(OSError, HTTPException), closing(connection):
        connection.request("GET", "/healthz")
        sys.exit(0 if connection.getresponse().status == 200 else 1)
sys.exit(1)
