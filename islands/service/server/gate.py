"""What every call passes: the token check, the limit on streams, status codes and metrics."""

import contextlib
import hashlib
import hmac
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
    def __init__(self, token: str | None, streams: Streams, metrics: Metrics) -> None:
        self._digest = None if token is None else _digest(f"Bearer {token}")
        self._streams, self._metrics = streams, metrics

    def intercept_service(self, continuation: Callable[[Any], Any], details: Any) -> Any:
        if (handler := continuation(details)) is None:
            return None
        method = details.method.rpartition("/")[2]
        if details.method != OPEN_TO_ALL and not self._admits(details.invocation_metadata):
            # As a stream, whose request is then never waited for or parsed.
            return grpc.stream_stream_rpc_method_handler(self._stream(method, None))
        if handler.unary_unary:
            return handler._replace(unary_unary=self._unary(method, handler.unary_unary))
        kind = "stream_stream" if handler.request_streaming else "unary_stream"
        return handler._replace(**{kind: self._stream(method, getattr(handler, kind))})

    def _admits(self, metadata: Any) -> bool:
        given = next((value for key, value in metadata if key == "authorization"), "")
        # Digests are equally long, so the time taken does not even tell the token's length.
        return self._digest is None or hmac.compare_digest(self._digest, _digest(given))

    def _unary(self, method: str, call: Callable[..., Any]) -> Callable[..., Any]:
        def guarded(request: Any, context: Any) -> Any:
            began = time.monotonic()
            with self._answering(method, context):
                response = call(request, context)
            self._metrics.call_seconds.labels(method).observe(time.monotonic() - began)
            return response

        return guarded

    def _stream(self, method: str, call: Callable[..., Any] | None) -> Callable[..., Any]:
        """Without a `call`, the caller is refused."""

        def guarded(request: Any, context: Any) -> Iterator[Any]:
            with self._answering(method, context):
                if call is None:
                    raise ServiceError(
                        "UNAUTHENTICATED",
                        "authorization: the token is missing or wrong; expected 'Bearer TOKEN'",
                    )
                with self._streams.opened():
                    yield from call(request, context)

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


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()
