"""Generate the Python messages in islands/v1/, or under the folder that is given."""

import re
import sys
from pathlib import Path

from grpc_tools import protoc

PROTOS = Path(__file__).resolve().parent

# protoc writes a check that refuses any protobuf older than itself. The rest of its output is a
# serialised descriptor and calls to the builder, which the oldest protobuf that we accept also
# runs; `make test-lowest` shows that.
_VERSION_CHECK = re.compile(
    r"^(from google\.protobuf import runtime_version [^\n]*"
    r"|_runtime_version\.ValidateProtobufRuntimeVersion\(.*?^\))\n",
    re.MULTILINE | re.DOTALL,
)


def generate(root: Path) -> None:
    sources = sorted(str(path) for path in PROTOS.rglob("*.proto"))
    if protoc.main(
        ["protoc", f"-I{PROTOS}", f"--python_out={root}", f"--pyi_out={root}", *sources]
    ):
        sys.exit(1)
    for module in (root / "islands" / "v1").glob("*_pb2.py"):
        module.write_text(_VERSION_CHECK.sub("", module.read_text()))
    for stub in (root / "islands" / "v1").glob("*.pyi"):
        stub.write_text(f"# mypy: ignore-errors\n{stub.read_text()}")


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if sys.argv[1:] else PROTOS.parent)
