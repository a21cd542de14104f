.PHONY: protos example-cpp

# Writes islands/v1/ anew. A test fails while that differs from the protos.
protos: $(VENV)/.installed-test
	$(BIN)/python protos/generate.py

# Needs Debian's g++, pkg-config, libgrpc++-dev and protobuf-compiler-grpc.
example-cpp:
	$(MAKE) -C examples/cpp BUILD=$(abspath build/cpp)
