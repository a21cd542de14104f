"""`islands.Client`, and the worker that evaluates an external job."""

from islands.service.client.client import Client, JobStatus

__all__ = ["Client", "JobStatus"]
