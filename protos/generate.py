"""Generate the Python messages in islands/v1/, or under the folder that is given."""

import sys
from pathlib import Path

from grpc_tools import protoc

PROTOS = Path(__file__).resolve().parent


def generate(root: Path) -> None:
    sources = sorted(str(path) for path in PROTOS.rglob("*.proto"))
    if protoc.main(
        ["protoc", f"-I{PROTOS}", f"--python_out={root}", f"--pyi_out={root}", *sources]
    ):
        sys.exit(1)
    for stub in (root / "islands" / "v1").glob("*.pyi"):
        stub.write_text(f"# mypy: ignore-errors\n{stub.read_text()}")


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else PROTOS.parent)
