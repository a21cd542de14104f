"""The options that say which service to call, and as whom."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from islands.service.client.job_files import JobFileClient

Command = Callable[..., None]
JobName = Annotated[
    str, typer.Argument(metavar="ID", help="A job's id, the first few digits of it, or its name.")
]


@dataclass(frozen=True, kw_only=True)
class Connection:
    server: Annotated[
        str | None, typer.Option(help="host:port. [default: ISLANDS_SERVER, or 127.0.0.1:50051]")
    ] = None
    token_file: Annotated[
        Path | None, typer.Option(help="Holds your token. [default: ISLANDS_TOKEN]")
    ] = None
    tls: Annotated[bool, typer.Option("--tls", help="Use TLS, trusting public authorities.")] = (
        False
    )
    ca: Annotated[Path | None, typer.Option(help="Use TLS, trusting this authority.")] = None
    cert: Annotated[Path | None, typer.Option(help="This client's PEM certificate.")] = None
    key: Annotated[Path | None, typer.Option(help="Its PEM key.")] = None

    def open(self) -> "JobFileClient":
        # gRPC is slow to import, and no other command should wait for it.
        from islands.service.client.job_files import JobFileClient  # noqa: PLC0415
        from islands.service.wire.credentials import find_token  # noqa: PLC0415

        token = find_token(self.token_file)
        files = {"ca": self.ca, "cert": self.cert, "key": self.key}
        return JobFileClient(self.server, token=token, tls=self.tls, **files)  # type: ignore[arg-type]


def with_connection(command: Command) -> Command:
    """Give a command the options of `Connection` in place of its parameter `connection`."""
    shared = inspect.signature(Connection).parameters

    def connected(**options: Any) -> None:
        connection = Connection(**{name: options.pop(name) for name in shared})
        command(connection=connection, **options)

    own = [parameter for parameter in parameters_of(command) if parameter.name != "connection"]
    return presented_as(command, [*own, *shared.values()], connected)


def parameters_of(command: Command) -> list[inspect.Parameter]:
    return list(inspect.signature(command).parameters.values())


def presented_as(
    model: Command, parameters: Sequence[inspect.Parameter], command: Command
) -> Command:
    """`command`, in which Typer finds the model's name and help, and these parameters."""
    functools.update_wrapper(command, model, ("__name__", "__doc__"), ())
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
