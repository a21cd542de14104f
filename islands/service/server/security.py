"""Whom the server admits, and how it proves who it is."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from islands.model.errors import JobError
from islands.service.wire.credentials import (
    TOKEN_VARIABLE,
    is_loopback,
    read_authority,
    read_identity,
)


@dataclass(frozen=True)
class Security:
    """How the server knows its clients, and they it."""

    token: str | None = field(default=None, repr=False)
    tls_cert: Path | None = None
    tls_key: Path | None = None
    client_ca: Path | None = None
    tokens: Path | None = None

    def credentials(self, host: str) -> Any:
        """None for plain text. Refuses a host on which anyone could submit jobs."""
        identity = read_identity(self.tls_cert, self.tls_key, ("tls-cert", "tls-key"))
        authority = read_authority(self.client_ca, "client-ca")
        if authority and not identity:
            raise JobError("client-ca: client certificates need TLS; expected --tls-cert too")
        if not (is_loopback(host) or self.token or self.tokens or authority):
            raise JobError(
                f"host: got {host!r}, which is beyond loopback; expected a token (--token-file, "
                f"--tokens or {TOKEN_VARIABLE}) or client certificates (--client-ca) with it"
            )
        return identity and grpc.ssl_server_credentials([identity], authority, bool(authority))
