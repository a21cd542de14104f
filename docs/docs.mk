.PHONY: docs

# A warning, such as a link that leads nowhere, fails the build.
docs: $(VENV)/.installed-test
	$(BIN)/sphinx-build -q -W --keep-going docs build/docs
