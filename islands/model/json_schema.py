"""The JSON Schema of job files: the job's models, widened by the short forms that they accept."""

import json
from typing import Any

from islands.model.goals import MAX_OBJECTIVES, SPELLINGS
from islands.model.job import HOISTED, Job
from islands.model.variables import MAX_VARIABLES

Node = dict[str, Any]

_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_TEXT, _BOOLEAN, _NUMBER = {"type": "string"}, {"type": "boolean"}, {"type": "number"}
_WORD = {"type": ["string", "number"]}
_LIMIT = {"type": ["number", "null"]}


def job_schema_text() -> str:
    return json.dumps(job_schema(), indent=2, allow_nan=False) + "\n"


def job_schema() -> Node:
    """In draft 7, which editors know best. Rules that span fields are left to `islands check`."""
    job = _tidy(Job.model_json_schema(ref_template="#/definitions/{model}"))
    models = job.pop("$defs")
    fields = job["properties"]
    _widen_objective(fields, models["Objective"]["properties"])
    _widen_variables(fields, models)
    _widen_goals(fields, models)
    _widen_constraints(fields, models["Constraint"]["properties"])
    _widen_archipelago(fields, models)
    fields["units"] |= _table(_WORD)
    _also(fields["title"], _NUMBER)
    fields["$schema"] = dict(_TEXT)
    job["anyOf"] = [
        {"required": [end], "properties": {end: _NUMBER}} for end in ("budget", "max_time")
    ]
    del fields["budget"]["default"]
    for model in (job, *models.values()):
        for name, field in model.get("properties", {}).items():
            if name not in model.get("required", ()):
                _also(field, {"type": "null"})  # the same as leaving it out
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "islands job"}
    return {**head, **job, "definitions": models}


def _tidy(node: Any, *, is_fields: bool = False) -> Any:
    """Pydantic's output in standard keywords, without what tells a user nothing."""
    if isinstance(node, list):
        return [_tidy(item) for item in node]
    if not isinstance(node, dict):
        return node
    if is_fields:
        return {name: _tidy(field) for name, field in node.items()}
    tidy = {}
    for key, value in node.items():
        if key == "prefixItems":
            tidy["items"] = _tidy(value)
        elif key != "title" and (key != "default" or isinstance(value, str | int | float)):
            tidy[_KEYWORDS.get(key) or key] = _tidy(value, is_fields=key == "properties")
    if "anyOf" in tidy:
        forms = [form for form in tidy.pop("anyOf") if form != {"type": "null"}]
        tidy |= forms[0] if len(forms) == 1 else {"anyOf": forms}
    return tidy


def _also(field: Node, *forms: Node) -> None:
    """Let a field take other forms besides its own."""
    own = {key: field.pop(key) for key in list(field) if key not in ("description", "default")}
    field["anyOf"] = [*own.get("anyOf", [own]), *forms]


def _list(items: Node, **limits: int) -> Node:
    return {"type": "array", "items": items, **limits}


def _table(values: Node, **limits: int) -> Node:
    return {"type": "object", "additionalProperties": values, **limits}


def _pair(items: Node) -> Node:
    return _list(items, minItems=2, maxItems=2)


def _widen_objective(job: Node, objective: Node) -> None:
    objective["command"] |= _list(_WORD, minItems=1)
    objective["env"] |= _table(_WORD)
    objective["args"] = {"description": "More arguments for the function, after x."}
    _also(objective["files"], _TEXT)
    _also(job["objective"], _TEXT)
    job |= {name: dict(objective[name]) for name in HOISTED}
    _also(job["noisy"], _BOOLEAN)


def _widen_variables(job: Node, models: Node) -> None:
    variable = {"anyOf": [job["variables"]["items"], _pair(_LIMIT)]}
    models["Variable"]["properties"]["choices"] |= _list(
        {"type": ["string", "number", "boolean", "null"]}, minItems=1
    )
    job["variables"] |= _list(variable, minItems=1, maxItems=MAX_VARIABLES)
    _also(job["variables"], _table(variable, minProperties=1, maxProperties=MAX_VARIABLES))
    job["bounds"] = job["variables"] | {"description": "Another name for variables."}
    job["integrality"]["items"] = flag = {"enum": [True, False, 0, 1]}
    _also(job["integrality"], flag)


def _widen_goals(job: Node, models: Node) -> None:
    criterion = models["Criterion"]["properties"]
    direction = {"enum": [*job["direction"]["enum"], *SPELLINGS]}
    job["direction"] |= direction
    criterion["direction"] |= direction
    _also(job["objectives"]["items"], _TEXT)
    count = {"type": "integer", "minimum": 1, "maximum": MAX_OBJECTIVES}
    _also(job["objectives"], count, _TEXT, _table(direction))


def _widen_constraints(job: Node, constraint: Node) -> None:
    _also(constraint["low"], _NUMBER)
    _also(constraint["high"], _NUMBER)
    _also(constraint["coefficients"], _list(_NUMBER))
    one = job["constraints"]["items"]
    _also(job["constraints"], one, _table({"anyOf": [one, _pair(_LIMIT)]}))


def _widen_archipelago(job: Node, models: Node) -> None:
    _also(job["algorithm"]["items"], _TEXT)
    _also(job["algorithm"], *job["algorithm"]["items"]["anyOf"])
    migration = models["Migration"]["properties"]
    _also(migration["topology"], dict(migration["edges"]))
    _also(job["migration"], *migration["topology"]["anyOf"], {"const": False})
    models["Migration"]["description"] = "How islands exchange points."
