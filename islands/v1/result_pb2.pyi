# mypy: ignore-errors
from islands.v1 import job_pb2 as _job_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TrendMeasure(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TREND_MEASURE_UNSPECIFIED: _ClassVar[TrendMeasure]
    TREND_MEASURE_VALUE: _ClassVar[TrendMeasure]
    TREND_MEASURE_VIOLATION: _ClassVar[TrendMeasure]
    TREND_MEASURE_HYPERVOLUME: _ClassVar[TrendMeasure]
    TREND_MEASURE_OPTIMA: _ClassVar[TrendMeasure]

class ConstraintState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CONSTRAINT_STATE_UNSPECIFIED: _ClassVar[ConstraintState]
    CONSTRAINT_STATE_MET: _ClassVar[ConstraintState]
    CONSTRAINT_STATE_ACTIVE: _ClassVar[ConstraintState]
    CONSTRAINT_STATE_VIOLATED: _ClassVar[ConstraintState]
TREND_MEASURE_UNSPECIFIED: TrendMeasure
TREND_MEASURE_VALUE: TrendMeasure
TREND_MEASURE_VIOLATION: TrendMeasure
TREND_MEASURE_HYPERVOLUME: TrendMeasure
TREND_MEASURE_OPTIMA: TrendMeasure
CONSTRAINT_STATE_UNSPECIFIED: ConstraintState
CONSTRAINT_STATE_MET: ConstraintState
CONSTRAINT_STATE_ACTIVE: ConstraintState
CONSTRAINT_STATE_VIOLATED: ConstraintState

class Result(_message.Message):
    __slots__ = ("best", "solution_count", "nfev", "success", "message", "failures", "retries", "seed", "search_estimate", "indicators", "islands", "balanced", "improvement", "trend", "active_bounds", "residuals", "standard_errors", "title", "units", "objective_names", "directions", "goal")
    class IndicatorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class ActiveBoundsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class StandardErrorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class UnitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    BEST_FIELD_NUMBER: _ClassVar[int]
    SOLUTION_COUNT_FIELD_NUMBER: _ClassVar[int]
    NFEV_FIELD_NUMBER: _ClassVar[int]
    SUCCESS_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    RETRIES_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SEARCH_ESTIMATE_FIELD_NUMBER: _ClassVar[int]
    INDICATORS_FIELD_NUMBER: _ClassVar[int]
    ISLANDS_FIELD_NUMBER: _ClassVar[int]
    BALANCED_FIELD_NUMBER: _ClassVar[int]
    IMPROVEMENT_FIELD_NUMBER: _ClassVar[int]
    TREND_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_BOUNDS_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_NAMES_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    best: Solution
    solution_count: int
    nfev: int
    success: bool
    message: str
    failures: int
    retries: int
    seed: int
    search_estimate: bool
    indicators: _containers.ScalarMap[str, float]
    islands: _containers.RepeatedCompositeFieldContainer[IslandSummary]
    balanced: Solution
    improvement: Improvement
    trend: Trend
    active_bounds: _containers.ScalarMap[str, str]
    residuals: _containers.RepeatedScalarFieldContainer[float]
    standard_errors: _containers.ScalarMap[str, float]
    title: str
    units: _containers.ScalarMap[str, str]
    objective_names: _containers.RepeatedScalarFieldContainer[str]
    directions: _containers.RepeatedScalarFieldContainer[str]
    goal: str
    def __init__(self, best: _Optional[_Union[Solution, _Mapping]] = ..., solution_count: _Optional[int] = ..., nfev: _Optional[int] = ..., success: _Optional[bool] = ..., message: _Optional[str] = ..., failures: _Optional[int] = ..., retries: _Optional[int] = ..., seed: _Optional[int] = ..., search_estimate: _Optional[bool] = ..., indicators: _Optional[_Mapping[str, float]] = ..., islands: _Optional[_Iterable[_Union[IslandSummary, _Mapping]]] = ..., balanced: _Optional[_Union[Solution, _Mapping]] = ..., improvement: _Optional[_Union[Improvement, _Mapping]] = ..., trend: _Optional[_Union[Trend, _Mapping]] = ..., active_bounds: _Optional[_Mapping[str, str]] = ..., residuals: _Optional[_Iterable[float]] = ..., standard_errors: _Optional[_Mapping[str, float]] = ..., title: _Optional[str] = ..., units: _Optional[_Mapping[str, str]] = ..., objective_names: _Optional[_Iterable[str]] = ..., directions: _Optional[_Iterable[str]] = ..., goal: _Optional[str] = ...) -> None: ...

class Improvement(_message.Message):
    __slots__ = ("x0_fun", "x0_feasible", "amount", "interval", "replications")
    X0_FUN_FIELD_NUMBER: _ClassVar[int]
    X0_FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    REPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    x0_fun: _containers.RepeatedScalarFieldContainer[float]
    x0_feasible: bool
    amount: _containers.RepeatedScalarFieldContainer[float]
    interval: _containers.RepeatedCompositeFieldContainer[Interval]
    replications: int
    def __init__(self, x0_fun: _Optional[_Iterable[float]] = ..., x0_feasible: _Optional[bool] = ..., amount: _Optional[_Iterable[float]] = ..., interval: _Optional[_Iterable[_Union[Interval, _Mapping]]] = ..., replications: _Optional[int] = ...) -> None: ...

class Trend(_message.Message):
    __slots__ = ("improving", "evaluations", "measure", "gain")
    IMPROVING_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    MEASURE_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    improving: bool
    evaluations: int
    measure: TrendMeasure
    gain: float
    def __init__(self, improving: _Optional[bool] = ..., evaluations: _Optional[int] = ..., measure: _Optional[_Union[TrendMeasure, str]] = ..., gain: _Optional[float] = ...) -> None: ...

class Solution(_message.Message):
    __slots__ = ("x", "fun", "feasible", "interval", "replications", "violation", "outputs", "output_intervals", "island", "other_outputs", "other_output_intervals", "constraints")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class OutputIntervalsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Interval
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Interval, _Mapping]] = ...) -> None: ...
    class OtherOutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _job_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_job_pb2.Value, _Mapping]] = ...) -> None: ...
    class OtherOutputIntervalsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Interval
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Interval, _Mapping]] = ...) -> None: ...
    X_FIELD_NUMBER: _ClassVar[int]
    FUN_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    REPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    VIOLATION_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_INTERVALS_FIELD_NUMBER: _ClassVar[int]
    ISLAND_FIELD_NUMBER: _ClassVar[int]
    OTHER_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OTHER_OUTPUT_INTERVALS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    x: _containers.RepeatedCompositeFieldContainer[_job_pb2.Value]
    fun: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    interval: _containers.RepeatedCompositeFieldContainer[Interval]
    replications: int
    violation: float
    outputs: _containers.ScalarMap[str, float]
    output_intervals: _containers.MessageMap[str, Interval]
    island: int
    other_outputs: _containers.MessageMap[str, _job_pb2.Value]
    other_output_intervals: _containers.MessageMap[str, Interval]
    constraints: _containers.RepeatedCompositeFieldContainer[ConstraintStatus]
    def __init__(self, x: _Optional[_Iterable[_Union[_job_pb2.Value, _Mapping]]] = ..., fun: _Optional[_Iterable[float]] = ..., feasible: _Optional[bool] = ..., interval: _Optional[_Iterable[_Union[Interval, _Mapping]]] = ..., replications: _Optional[int] = ..., violation: _Optional[float] = ..., outputs: _Optional[_Mapping[str, float]] = ..., output_intervals: _Optional[_Mapping[str, Interval]] = ..., island: _Optional[int] = ..., other_outputs: _Optional[_Mapping[str, _job_pb2.Value]] = ..., other_output_intervals: _Optional[_Mapping[str, Interval]] = ..., constraints: _Optional[_Iterable[_Union[ConstraintStatus, _Mapping]]] = ...) -> None: ...

class ConstraintStatus(_message.Message):
    __slots__ = ("name", "value", "low", "high", "tolerance", "margin", "state")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: float
    low: float
    high: float
    tolerance: float
    margin: float
    state: ConstraintState
    def __init__(self, name: _Optional[str] = ..., value: _Optional[float] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., tolerance: _Optional[float] = ..., margin: _Optional[float] = ..., state: _Optional[_Union[ConstraintState, str]] = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ("low", "high")
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    low: float
    high: float
    def __init__(self, low: _Optional[float] = ..., high: _Optional[float] = ...) -> None: ...

class IslandSummary(_message.Message):
    __slots__ = ("algorithm", "nfev", "share", "best", "gain", "immigrants", "accepted")
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    NFEV_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    IMMIGRANTS_FIELD_NUMBER: _ClassVar[int]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    algorithm: str
    nfev: int
    share: float
    best: float
    gain: float
    immigrants: int
    accepted: int
    def __init__(self, algorithm: _Optional[str] = ..., nfev: _Optional[int] = ..., share: _Optional[float] = ..., best: _Optional[float] = ..., gain: _Optional[float] = ..., immigrants: _Optional[int] = ..., accepted: _Optional[int] = ...) -> None: ...

class Evaluation(_message.Message):
    __slots__ = ("x", "fun", "feasible", "outputs", "seed", "island", "failure", "retries", "started", "seconds", "worker")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: _job_pb2.Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[_job_pb2.Value, _Mapping]] = ...) -> None: ...
    X_FIELD_NUMBER: _ClassVar[int]
    FUN_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ISLAND_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    RETRIES_FIELD_NUMBER: _ClassVar[int]
    STARTED_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    x: _containers.RepeatedCompositeFieldContainer[_job_pb2.Value]
    fun: _containers.RepeatedScalarFieldContainer[float]
    feasible: bool
    outputs: _containers.MessageMap[str, _job_pb2.Value]
    seed: int
    island: int
    failure: Failure
    retries: int
    started: float
    seconds: float
    worker: str
    def __init__(self, x: _Optional[_Iterable[_Union[_job_pb2.Value, _Mapping]]] = ..., fun: _Optional[_Iterable[float]] = ..., feasible: _Optional[bool] = ..., outputs: _Optional[_Mapping[str, _job_pb2.Value]] = ..., seed: _Optional[int] = ..., island: _Optional[int] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ..., retries: _Optional[int] = ..., started: _Optional[float] = ..., seconds: _Optional[float] = ..., worker: _Optional[str] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("reason", "exit_status", "output")
    REASON_FIELD_NUMBER: _ClassVar[int]
    EXIT_STATUS_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    reason: str
    exit_status: int
    output: str
    def __init__(self, reason: _Optional[str] = ..., exit_status: _Optional[int] = ..., output: _Optional[str] = ...) -> None: ...
