"""The server's log: one line of JSON an event, so that a client's text cannot forge another."""

import json
import logging
import sys
from datetime import UTC, datetime

_logger = logging.getLogger("islands.service")


def event(event: str, level: int = logging.INFO, /, **fields: object) -> None:
    _logger.log(level, event, extra={"fields": fields})


def fault(event: str, error: BaseException, /, **fields: object) -> None:
    """A fault of the server's own, with its traceback."""
    _logger.error(event, exc_info=error, extra={"fields": fields})


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def to_stderr() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonLines())
    logging.getLogger().addHandler(handler)
    logging.getLogger("islands").setLevel(logging.INFO)
