"""`islands serve`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from islands.model.errors import bad_value


def _port(text: str) -> typer.models.OptionInfo:
    return typer.Option(min=0, max=65535, help=text)


def serve(
    *,
    host: Annotated[
        str, typer.Option(help="Beyond loopback it needs a token or --client-ca.")
    ] = "127.0.0.1",
    port: Annotated[int, _port("For gRPC; 0 picks a free one.")] = 50051,
    address: Annotated[
        str | None,
        typer.Option(help="Join the Ray at this host:port, or 'auto'. [default: a private Ray]"),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=100_000, help="The private Ray's CPUs. [default: all]")
    ] = None,
    data: Annotated[Path, typer.Option(help="The folder for jobs and run files.")] = Path(
        "islands-data"
    ),
    catalogue: Annotated[
        Path | None, typer.Option(help="A file of objectives that jobs may name.")
    ] = None,
    token_file: Annotated[
        Path | None, typer.Option(help="Holds the clients' token. [default: ISLANDS_TOKEN]")
    ] = None,
    tokens: Annotated[
        Path | None,
        typer.Option(help="Lines of 'NAME TOKEN' or 'NAME TOKEN admin'. Read again on a change."),
    ] = None,
    tls_cert: Annotated[Path | None, typer.Option(help="The server's PEM certificate.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its PEM key.")] = None,
    client_ca: Annotated[
        Path | None, typer.Option(help="Admit only clients with a certificate from this authority.")
    ] = None,
    metrics_port: Annotated[int | None, _port("Serve Prometheus metrics here.")] = None,
    health_port: Annotated[
        int | None, _port("Also answer health checks here, without TLS.")
    ] = None,
    limit: Annotated[
        list[str] | None, typer.Option(metavar="NAME=N", help="Change a limit. May be repeated.")
    ] = None,
    join_seconds: Annotated[
        int, typer.Option(min=0, max=10**6, help="How long to wait for the Ray at --address.")
    ] = 0,
    drain_seconds: Annotated[
        int, typer.Option(min=0, max=10**6, help="How long evaluations may go on after SIGTERM.")
    ] = 20,
) -> None:
    """Run the gRPC service, which takes jobs from clients in any language.

    Example: islands serve --catalogue objectives.toml
    """
    # gRPC and Ray are slow to import, and no other command should wait for them.
    from islands.service.server import limits, security, server  # noqa: PLC0415
    from islands.service.wire import credentials  # noqa: PLC0415

    address = address or os.environ.get("RAY_ADDRESS")
    if address and workers:
        raise bad_value("workers", workers, "none with an address, as the cluster has its own size")
    token = credentials.find_token(token_file)
    os.environ.pop(credentials.TOKEN_VARIABLE, None)  # or the catalogue's programs would inherit it
    settings = server.Settings(
        host=host,
        port=port,
        address=address,
        workers=workers,
        data=data,
        catalogue=catalogue,
        security=security.Security(token, tls_cert, tls_key, client_ca, tokens),
        limits=limits.Limits.parse(dict(map(_name_and_value, limit or ())), "limit"),
        metrics_port=metrics_port,
        health_port=health_port,
        join_seconds=join_seconds,
        drain_seconds=drain_seconds,
    )
    server.serve(settings)


def _name_and_value(limit: str) -> tuple[str, str]:
    name, equals, value = limit.partition("=")
    if not equals:
        raise bad_value("limit", limit, "NAME=N, such as variables=5000")
    return name.replace("-", "_"), value
