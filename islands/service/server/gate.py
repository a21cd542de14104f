"""What every call passes: token and owner checks, the limit on streams, status codes, metrics."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from islands.model.errors import JobError, RunFileError
from islands.service.errors import ServiceError
from islands.service.server import log
from islands.service.server.metrics import Metrics
from islands.service.server.users import User, Users
from islands.service.wire.contract import SERVICE

OPEN_TO_ALL = "/grpc.health.v1.Health/Check"  # a Kubernetes probe cannot send a token
_LONGEST_DETAILS = 2_000  # bytes; escaped, they must fit a client's 8 KiB of metadata


class Streams:
    """Each open stream, and each lease that waits, holds one of the server's threads."""

    def __init__(self, limit: int, metrics: Metrics) -> None:
        self._limit, self._gauge = limit, metrics.streams
        self._free = threading.Semaphore(limit)

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        if not self._free.acquire(blocking=False):
            raise ServiceError(
                "RESOURCE_EXHAUSTED",
                f"{self._limit:,} streams are open, this server's limit 'streams'; try again later",
            )
        try:
            with self._gauge.track_inprogress():
                yield
        finally:
            self._free.release()


class Gate(grpc.ServerInterceptor):  # type: ignore[misc]
    """The methods of IslandsService get the caller's `User` in place of gRPC's context.

    Any request that names a job passes `check_access` here, so that no method can forget it.
    """

    def __init__(
        self,
        users: Users,
        check_access: Callable[[str, User], None],
        streams: Streams,
        metrics: Metrics,
    ) -> None:
        self._users, self._check_access = users, check_access
        self._streams, self._metrics = streams, metrics

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        if (handler := continuation(details)) is None:
            return None
        try:
            user = self._identify(details)
        except ServiceError as refusal:
            # As a stream, whose request is then never waited for or parsed.
            return grpc.stream_stream_rpc_method_handler(self._refuse(details, refusal))
        if handler.unary_unary:
            return handler._replace(unary_unary=self._unary(details, user, handler.unary_unary))
        kind = "stream_stream" if handler.request_streaming else "unary_stream"
        return handler._replace(**{kind: self._stream(details, user, getattr(handler, kind))})

    def _identify(self, details: Any) -> User:
        if details.method == OPEN_TO_ALL:
            return User("", is_admin=False)
        metadata = details.invocation_metadata
        return self._users.identify(next((v for key, v in metadata if key == "authorization"), ""))

    def _authorise(self, request: Any, user: User) -> None:
        if hasattr(request, "job_id"):
            self._check_access(request.job_id, user)

    def _refuse(self, details: Any, refusal: ServiceError) -> Callable[..., Any]:
        def refused(_: Any, context: Any) -> None:
            with self._answering(_method(details), context):
                raise refusal

        return refused

    def _unary(self, details: Any, user: User, call: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(request: Any, context: Any) -> Any:
            began, method = time.monotonic(), _method(details)
            with self._answering(method, context):
                self._authorise(request, user)
                response = call(request, user if _is_ours(details) else context)
            self._metrics.call_seconds.labels(method).observe(time.monotonic() - began)
            return response

        return guarded

    def _stream(self, details: Any, user: User, call: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(request: Any, context: Any) -> Iterator[Any]:
            with self._answering(_method(details), context):
                self._authorise(request, user)
                with self._streams.opened():
                    for response in call(request, user if _is_ours(details) else context):
                        if (now := self._identify(details)) != user:  # the tokens have changed
                            self._authorise(request, now)
                        yield response

        return guarded

    @contextlib.contextmanager
    def _answering(self, method: str, context: Any) -> Iterator[None]:
        code = "CANCELLED"
        try:
            yield
            code = "OK"
        except grpc.RpcError:  # the client has gone
            raise
        except Exception as error:
            code, text = _status(error, method)
            text = text.encode(errors="replace")[:_LONGEST_DETAILS].decode(errors="ignore")
            fields = {"method": method, "code": code, "peer": context.peer(), "why": text}
            log.event("call refused", logging.WARNING, **fields)
            context.abort(grpc.StatusCode[code], text)
        finally:
            self._metrics.calls.labels(method, code).inc()


def _status(error: Exception, method: str) -> tuple[str, str]:
    if isinstance(error, ServiceError):
        return error.code, str(error)
    if isinstance(error, JobError):
        return "INVALID_ARGUMENT", str(error)
    if isinstance(error, RunFileError):
        return "INTERNAL", str(error)
    log.fault("call crashed", error, method=method)
    return "INTERNAL", "the server failed; its log says why"


def _method(details: Any) -> str:
    return details.method.rpartition("/")[2]


def _is_ours(details: Any) -> bool:
    return details.method.startswith(f"/{SERVICE.full_name}/")
