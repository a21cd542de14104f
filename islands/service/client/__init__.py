"""`islands.Client`, and the worker that evaluates an external job."""

from islands.service.client.client import Client
from islands.service.client.status import JobStatus

__all__ = ["Client", "JobStatus"]
