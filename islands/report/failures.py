"""Failed evaluations, by their reason."""

import re
from collections import Counter

import numpy as np

from islands.model.errors import brief
from islands.model.outcomes import Failure
from islands.report.page import Section
from islands.report.record import Record

REASONS_SHOWN = 20
_REASONS_KEPT = 10_000
_PARTICULARS = re.compile(
    r" \(its folder is kept as .*|-?\d+\.\d+(?:e[-+]?\d+)?|\d{4,}|0x[0-9a-f]+"
)


def failures(record: Record) -> Section:
    counts: Counter[str] = Counter()
    examples: dict[str, tuple[Failure, int]] = {}
    total = 0
    for failure, row, count in record.reader.failures():
        total += count
        kind = _PARTICULARS.sub("", failure.reason)  # reasons often quote the point
        if kind in examples or len(examples) < _REASONS_KEPT:
            counts[kind] += count
            examples.setdefault(kind, (failure, row))
    if not total:
        return Section("Failures", "No evaluation has failed.")
    details, common = [], counts.most_common(REASONS_SHOWN)
    for kind, count in common:
        failure, row = examples[kind]
        values = record.space.to_values(record.reader.coordinates(np.array([row]))[0])
        named = list(zip(record.space.names, values, strict=True))[:100]
        point = ", ".join(f"{name} = {brief(value)}" for name, value in named)
        summary = f"{count:,} \N{MULTIPLICATION SIGN} {failure.reason[:300]}"
        details.append((summary, f"First at {point}\n\n{failure.output}".strip()))
    note = (
        f"{total:,} of {len(record.timeline):,} evaluations failed. Open a reason for an example."
    )
    if others := total - sum(count for _, count in common):
        note += f" {others:,} had other reasons than these."
    return Section("Failures", note, details=details)
