"""`python -m fuzz READER SECONDS` fuzzes one reader, and keeps its corpus in build/fuzz.

An input that breaks the reader is saved there too. Add it to tests/formats/test_fuzzed.py.
"""

import logging
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["islands", "fuzz"]):
    from fuzz.readers import READERS, SAMPLES, WORDS


def main(reader: str, seconds: str = "600") -> None:
    logging.disable(logging.WARNING)
    folder = Path("build/fuzz")
    corpus, dictionary = folder / reader, folder / f"{reader}.dict"
    corpus.mkdir(parents=True, exist_ok=True)
    for index, sample in enumerate(SAMPLES[reader]):
        (corpus / f"sample-{index}").write_bytes(sample.encode())
    # Coverage does not reach into regular expressions, so their words are given.
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS[reader])
    dictionary.write_text("".join(f'"{word}"\n' for word in escaped))
    options = {
        "max_total_time": seconds,
        "timeout": 25,
        "max_len": 2_000,
        "dict": dictionary,
        "artifact_prefix": f"{folder}/{reader}-",
    }
    flags = [f"-{name}={value}" for name, value in options.items()]
    atheris.Setup([sys.argv[0], str(corpus), *flags], READERS[reader])
    atheris.Fuzz()


main(*sys.argv[1:])
