"""`islands schema`."""

from islands.model.json_schema import job_schema_text


def schema() -> None:
    """Print the JSON Schema of job files, for editors.

    Example: islands schema > job.schema.json
    """
    print(job_schema_text(), end="")
