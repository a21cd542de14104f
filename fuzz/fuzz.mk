FUZZ_SECONDS ?= 600
FUZZ_READERS ?= numerals tables output templates jobs

.PHONY: fuzz
fuzz: $(VENV)/.installed-fuzz
	for reader in $(FUZZ_READERS); do $(BIN)/python -m fuzz $$reader $(FUZZ_SECONDS) || exit; done
