"""The service's errors, as the server raises them and the client sees them."""

from islands.model.errors import RunError


class ServiceError(RunError):
    """A call was refused or failed. A bad job raises a ValueError instead."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        """The name of the gRPC status, such as 'NOT_FOUND'."""

    def __str__(self) -> str:
        return str(self.args[1])


def shutting_down() -> ServiceError:
    return ServiceError("UNAVAILABLE", "the server is shutting down; try again once it is back")


def not_external(job_id: str) -> ServiceError:
    return ServiceError(
        "FAILED_PRECONDITION",
        f"job_id: the server evaluates the job {job_id} itself; expected an external job",
    )
