"""The commands that talk to a service."""

from collections.abc import Callable

from islands.cli.remote.check import extend_check
from islands.cli.remote.connection import Connection, with_connection
from islands.cli.remote.jobs import (
    cancel,
    catalogue,
    delete,
    download,
    extend_algorithms,
    jobs,
    submit,
    watch,
)
from islands.cli.remote.runs import extend_reader, extend_report, extend_resume, extend_show
from islands.cli.remote.worker import worker

__all__ = ["COMMANDS", "Connection", "also_on_service", "with_connection"]

COMMANDS = submit, jobs, watch, cancel, download, delete, catalogue, worker

_EXTENSIONS = {
    "algorithms": extend_algorithms,
    "check": extend_check,
    "export": extend_reader,
    "pick": extend_reader,
    "report": extend_report,
    "resume": extend_resume,
    "show": extend_show,
}


def also_on_service(command: Callable[..., None]) -> Callable[..., None]:
    """A local command, with the service's options if it has a meaning there."""
    extend = _EXTENSIONS.get(command.__name__)
    return extend(command) if extend else command
