"""A server in the test's own process, and a raw gRPC client for it."""

import contextlib

import grpc
from typer.testing import CliRunner

from islands.cli.main import app
from islands.service.server.limits import Limits
from islands.service.server.server import Server, Settings
from islands.service.wire.contract import stubs
from islands.v1 import service_pb2 as api

EXTERNAL = {"external": True}
UNIT = {"low": {"real": 0}, "high": {"real": 1}}


@contextlib.contextmanager
def serving(folder, limits=None, on_ray=False, **settings):
    settings = Settings(data=folder / "data", limits=Limits.parse(limits or {}), **settings)
    with contextlib.closing(Server(settings)) as server:
        yield server.start(on_ray=on_ray)
        server.drain()


def invoke(server, *arguments):
    return CliRunner().invoke(app, [*map(str, arguments), "--server", server.address])


def command(server, *arguments):
    done = invoke(server, *arguments)
    assert done.exit_code == 0, done.exception
    return done.stdout


class Raw:
    """As a client in another language is: messages alone, and gRPC's default limits."""

    def __init__(self, address, credentials=None):
        self.channel = (
            grpc.secure_channel(address, credentials)
            if credentials
            else grpc.insecure_channel(address)
        )
        self._stubs = stubs(self.channel)

    def __call__(self, method, metadata=None, **fields):
        return self._stubs[method](getattr(api, f"{method}Request")(**fields), 120, metadata)

    def submit(self, **spec):
        """An external job of one variable, unless told otherwise."""
        spec = {"objective": EXTERNAL, "variables": [UNIT], "budget": 50, "seed": 1, **spec}
        return self("SubmitJob", spec=spec).job.id

    def lease(self, job_id, count=1, seconds=600):
        while True:
            fields = {"max_trials": count, "lease_seconds": seconds, "wait_seconds": 5}
            response = self("LeaseTrials", job_id=job_id, **fields)
            if response.trials or response.ended:
                return list(response.trials)

    def report(self, job_id, trial, **outcome):
        outcomes = [{"trial_id": trial.id, **outcome}]
        return self("ReportOutcomes", job_id=job_id, outcomes=outcomes).accepted

    def refusal(self, method, metadata=None, **fields):
        """The status and its text; 'OK' if the call succeeds."""
        return status_of(lambda: self(method, metadata, **fields))


def status_of(call):
    try:
        response = call()
        if isinstance(response, grpc.Call):
            next(response, None)
            response.cancel()
    except grpc.RpcError as error:
        return error.code().name, error.details()
    return "OK", ""
