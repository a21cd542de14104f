# On Debian: apt-get install g++ make pkg-config libgrpc++-dev protobuf-compiler-grpc
PROTOS := ../../protos
BUILD ?= build

SOURCES := $(wildcard $(PROTOS)/islands/v1/*.proto)
GENERATED := $(addprefix $(BUILD)/islands/v1/,job.pb result.pb service.pb service.grpc.pb)
CPPFLAGS += -I$(BUILD) $(shell pkg-config --cflags grpc++ protobuf)
CXXFLAGS += -std=c++17 -Wall
LDLIBS += $(shell pkg-config --libs grpc++ protobuf)

$(BUILD)/optimize: optimize.cc $(GENERATED:=.o)
	$(CXX) $(CPPFLAGS) $(CXXFLAGS) $^ $(LDLIBS) -o $@

$(GENERATED:=.cc) &: $(SOURCES)
	mkdir -p $(BUILD)
	protoc -I$(PROTOS) --cpp_out=$(BUILD) --grpc_out=$(BUILD) \
		--plugin=protoc-gen-grpc=$$(command -v grpc_cpp_plugin) $(SOURCES)

%.o: %.cc
	$(CXX) $(CPPFLAGS) $(CXXFLAGS) -c $< -o $@
