"""What the server shows to Prometheus. No label holds a client's text."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.calls = Counter(
            "islands_calls", "gRPC calls that have ended.", ["method", "code"], registry=registry
        )
        self.call_seconds = Histogram(
            "islands_call_seconds", "How long unary calls took.", ["method"], registry=registry
        )
        self.streams = Gauge("islands_streams", "Open streams.", registry=registry)
        self.jobs = Gauge("islands_jobs", "Unfinished jobs.", ["state"], registry=registry)
        self.jobs_ended = Counter(
            "islands_jobs_ended", "Jobs that have ended.", ["state"], registry=registry
        )
        self.evaluations = Counter("islands_evaluations", "Evaluations made.", registry=registry)
        self.failures = Counter(
            "islands_failed_evaluations", "Evaluations that failed.", registry=registry
        )
