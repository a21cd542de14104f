"""The messages of the gRPC service, generated from `protos/` by `make protos`."""
