"""Resolving the paths of users' files."""

import re
from pathlib import Path

_KUBELETS_FOLDER = re.compile(r"\.\.\d{4}_[\d_.]+")  # such as ..2026_01_31_09_00_00.123456


def lasting_path(path: Path) -> Path:
    """As `Path.resolve`, but a file from a Kubernetes ConfigMap keeps the name it is mounted by.

    That name links into a dated folder, which the kubelet deletes at the ConfigMap's next change.
    """
    real = path.resolve()
    mounted = Path(*(part for part in real.parts if not _KUBELETS_FOLDER.fullmatch(part)))
    return mounted if mounted.exists() else real
