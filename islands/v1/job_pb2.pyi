# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class VariableType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VARIABLE_TYPE_UNSPECIFIED: _ClassVar[VariableType]
    VARIABLE_TYPE_REAL: _ClassVar[VariableType]
    VARIABLE_TYPE_INTEGER: _ClassVar[VariableType]
    VARIABLE_TYPE_CHOICE: _ClassVar[VariableType]

class Direction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIRECTION_UNSPECIFIED: _ClassVar[Direction]
    DIRECTION_MINIMIZE: _ClassVar[Direction]
    DIRECTION_MAXIMIZE: _ClassVar[Direction]

class Goal(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    GOAL_UNSPECIFIED: _ClassVar[Goal]
    GOAL_BEST: _ClassVar[Goal]
    GOAL_ALL_OPTIMA: _ClassVar[Goal]

class Sharing(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SHARING_UNSPECIFIED: _ClassVar[Sharing]
    SHARING_EQUAL: _ClassVar[Sharing]
    SHARING_REWARD: _ClassVar[Sharing]

class NoiseMethod(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    NOISE_METHOD_UNSPECIFIED: _ClassVar[NoiseMethod]
    NOISE_METHOD_ADAPTIVE: _ClassVar[NoiseMethod]
    NOISE_METHOD_FIXED: _ClassVar[NoiseMethod]
    NOISE_METHOD_OCBA: _ClassVar[NoiseMethod]
    NOISE_METHOD_RACING: _ClassVar[NoiseMethod]

class Topology(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TOPOLOGY_UNSPECIFIED: _ClassVar[Topology]
    TOPOLOGY_RING: _ClassVar[Topology]
    TOPOLOGY_FULL: _ClassVar[Topology]
    TOPOLOGY_STAR: _ClassVar[Topology]
    TOPOLOGY_RANDOM: _ClassVar[Topology]
    TOPOLOGY_NONE: _ClassVar[Topology]

class Emigrants(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    EMIGRANTS_UNSPECIFIED: _ClassVar[Emigrants]
    EMIGRANTS_BEST: _ClassVar[Emigrants]
    EMIGRANTS_RANDOM: _ClassVar[Emigrants]
    EMIGRANTS_OFFSPRING: _ClassVar[Emigrants]

class Replacement(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    REPLACEMENT_UNSPECIFIED: _ClassVar[Replacement]
    REPLACEMENT_WORST: _ClassVar[Replacement]
    REPLACEMENT_RANDOM: _ClassVar[Replacement]
    REPLACEMENT_NEAREST: _ClassVar[Replacement]
VARIABLE_TYPE_UNSPECIFIED: VariableType
VARIABLE_TYPE_REAL: VariableType
VARIABLE_TYPE_INTEGER: VariableType
VARIABLE_TYPE_CHOICE: VariableType
DIRECTION_UNSPECIFIED: Direction
DIRECTION_MINIMIZE: Direction
DIRECTION_MAXIMIZE: Direction
GOAL_UNSPECIFIED: Goal
GOAL_BEST: Goal
GOAL_ALL_OPTIMA: Goal
SHARING_UNSPECIFIED: Sharing
SHARING_EQUAL: Sharing
SHARING_REWARD: Sharing
NOISE_METHOD_UNSPECIFIED: NoiseMethod
NOISE_METHOD_ADAPTIVE: NoiseMethod
NOISE_METHOD_FIXED: NoiseMethod
NOISE_METHOD_OCBA: NoiseMethod
NOISE_METHOD_RACING: NoiseMethod
TOPOLOGY_UNSPECIFIED: Topology
TOPOLOGY_RING: Topology
TOPOLOGY_FULL: Topology
TOPOLOGY_STAR: Topology
TOPOLOGY_RANDOM: Topology
TOPOLOGY_NONE: Topology
EMIGRANTS_UNSPECIFIED: Emigrants
EMIGRANTS_BEST: Emigrants
EMIGRANTS_RANDOM: Emigrants
EMIGRANTS_OFFSPRING: Emigrants
REPLACEMENT_UNSPECIFIED: Replacement
REPLACEMENT_WORST: Replacement
REPLACEMENT_RANDOM: Replacement
REPLACEMENT_NEAREST: Replacement

class Value(_message.Message):
    __slots__ = ("real", "integer", "text", "boolean", "list")
    REAL_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    BOOLEAN_FIELD_NUMBER: _ClassVar[int]
    LIST_FIELD_NUMBER: _ClassVar[int]
    real: float
    integer: int
    text: str
    boolean: bool
    list: ValueList
    def __init__(self, real: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., boolean: _Optional[bool] = ..., list: _Optional[_Union[ValueList, _Mapping]] = ...) -> None: ...

class ValueList(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class JobSpec(_message.Message):
    __slots__ = ("objective", "variables", "integrality", "budget", "seed", "direction", "objectives", "goal", "optimum_gap", "constraints", "equality_tolerance", "noisy", "algorithm", "migration", "sharing", "width", "x0", "target", "max_solutions", "max_time", "asynchronous", "least_squares", "outage_wait", "title", "units")
    class UnitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    INTEGRALITY_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    GOAL_FIELD_NUMBER: _ClassVar[int]
    OPTIMUM_GAP_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    EQUALITY_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    MIGRATION_FIELD_NUMBER: _ClassVar[int]
    SHARING_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    X0_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    MAX_SOLUTIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_TIME_FIELD_NUMBER: _ClassVar[int]
    ASYNCHRONOUS_FIELD_NUMBER: _ClassVar[int]
    LEAST_SQUARES_FIELD_NUMBER: _ClassVar[int]
    OUTAGE_WAIT_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    objective: Objective
    variables: _containers.RepeatedCompositeFieldContainer[Variable]
    integrality: _containers.RepeatedScalarFieldContainer[bool]
    budget: int
    seed: int
    direction: Direction
    objectives: _containers.RepeatedCompositeFieldContainer[Criterion]
    goal: Goal
    optimum_gap: float
    constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    equality_tolerance: float
    noisy: Noise
    algorithm: _containers.RepeatedCompositeFieldContainer[Algorithm]
    migration: Migration
    sharing: Sharing
    width: int
    x0: _containers.RepeatedCompositeFieldContainer[Value]
    target: float
    max_solutions: int
    max_time: float
    asynchronous: bool
    least_squares: bool
    outage_wait: float
    title: str
    units: _containers.ScalarMap[str, str]
    def __init__(self, objective: _Optional[_Union[Objective, _Mapping]] = ..., variables: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., integrality: _Optional[_Iterable[bool]] = ..., budget: _Optional[int] = ..., seed: _Optional[int] = ..., direction: _Optional[_Union[Direction, str]] = ..., objectives: _Optional[_Iterable[_Union[Criterion, _Mapping]]] = ..., goal: _Optional[_Union[Goal, str]] = ..., optimum_gap: _Optional[float] = ..., constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., equality_tolerance: _Optional[float] = ..., noisy: _Optional[_Union[Noise, _Mapping]] = ..., algorithm: _Optional[_Iterable[_Union[Algorithm, _Mapping]]] = ..., migration: _Optional[_Union[Migration, _Mapping]] = ..., sharing: _Optional[_Union[Sharing, str]] = ..., width: _Optional[int] = ..., x0: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., target: _Optional[float] = ..., max_solutions: _Optional[int] = ..., max_time: _Optional[float] = ..., asynchronous: _Optional[bool] = ..., least_squares: _Optional[bool] = ..., outage_wait: _Optional[float] = ..., title: _Optional[str] = ..., units: _Optional[_Mapping[str, str]] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("builtin", "catalogue", "external", "dimension", "shift", "noise")
    BUILTIN_FIELD_NUMBER: _ClassVar[int]
    CATALOGUE_FIELD_NUMBER: _ClassVar[int]
    EXTERNAL_FIELD_NUMBER: _ClassVar[int]
    DIMENSION_FIELD_NUMBER: _ClassVar[int]
    SHIFT_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    builtin: str
    catalogue: str
    external: bool
    dimension: int
    shift: int
    noise: float
    def __init__(self, builtin: _Optional[str] = ..., catalogue: _Optional[str] = ..., external: _Optional[bool] = ..., dimension: _Optional[int] = ..., shift: _Optional[int] = ..., noise: _Optional[float] = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "type", "low", "high", "log", "choices", "unit", "step", "ordered")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    ORDERED_FIELD_NUMBER: _ClassVar[int]
    name: str
    type: VariableType
    low: Value
    high: Value
    log: bool
    choices: _containers.RepeatedCompositeFieldContainer[Value]
    unit: str
    step: float
    ordered: bool
    def __init__(self, name: _Optional[str] = ..., type: _Optional[_Union[VariableType, str]] = ..., low: _Optional[_Union[Value, _Mapping]] = ..., high: _Optional[_Union[Value, _Mapping]] = ..., log: _Optional[bool] = ..., choices: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., unit: _Optional[str] = ..., step: _Optional[float] = ..., ordered: _Optional[bool] = ...) -> None: ...

class Criterion(_message.Message):
    __slots__ = ("name", "direction")
    NAME_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    name: str
    direction: Direction
    def __init__(self, name: _Optional[str] = ..., direction: _Optional[_Union[Direction, str]] = ...) -> None: ...

class Constraint(_message.Message):
    __slots__ = ("output", "coefficients", "external", "low", "high", "keep_feasible", "name")
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    EXTERNAL_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    KEEP_FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    output: str
    coefficients: _containers.RepeatedCompositeFieldContainer[Row]
    external: bool
    low: _containers.RepeatedScalarFieldContainer[float]
    high: _containers.RepeatedScalarFieldContainer[float]
    keep_feasible: bool
    name: str
    def __init__(self, output: _Optional[str] = ..., coefficients: _Optional[_Iterable[_Union[Row, _Mapping]]] = ..., external: _Optional[bool] = ..., low: _Optional[_Iterable[float]] = ..., high: _Optional[_Iterable[float]] = ..., keep_feasible: _Optional[bool] = ..., name: _Optional[str] = ...) -> None: ...

class Row(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, values: _Optional[_Iterable[float]] = ...) -> None: ...

class Noise(_message.Message):
    __slots__ = ("method", "replications", "final_replications", "common_random_numbers", "resample_survivors")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    REPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    FINAL_REPLICATIONS_FIELD_NUMBER: _ClassVar[int]
    COMMON_RANDOM_NUMBERS_FIELD_NUMBER: _ClassVar[int]
    RESAMPLE_SURVIVORS_FIELD_NUMBER: _ClassVar[int]
    method: NoiseMethod
    replications: int
    final_replications: int
    common_random_numbers: bool
    resample_survivors: bool
    def __init__(self, method: _Optional[_Union[NoiseMethod, str]] = ..., replications: _Optional[int] = ..., final_replications: _Optional[int] = ..., common_random_numbers: _Optional[bool] = ..., resample_survivors: _Optional[bool] = ...) -> None: ...

class Algorithm(_message.Message):
    __slots__ = ("name", "parameters")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    NAME_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    name: str
    parameters: _containers.MessageMap[str, Value]
    def __init__(self, name: _Optional[str] = ..., parameters: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class Migration(_message.Message):
    __slots__ = ("topology", "edges", "interval", "size", "emigrants", "replace", "lag")
    TOPOLOGY_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    EMIGRANTS_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    LAG_FIELD_NUMBER: _ClassVar[int]
    topology: Topology
    edges: _containers.RepeatedCompositeFieldContainer[Edge]
    interval: int
    size: int
    emigrants: Emigrants
    replace: Replacement
    lag: int
    def __init__(self, topology: _Optional[_Union[Topology, str]] = ..., edges: _Optional[_Iterable[_Union[Edge, _Mapping]]] = ..., interval: _Optional[int] = ..., size: _Optional[int] = ..., emigrants: _Optional[_Union[Emigrants, str]] = ..., replace: _Optional[_Union[Replacement, str]] = ..., lag: _Optional[int] = ...) -> None: ...

class Edge(_message.Message):
    __slots__ = ("source", "target")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    source: int
    target: int
    def __init__(self, source: _Optional[int] = ..., target: _Optional[int] = ...) -> None: ...
