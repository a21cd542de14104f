"""The gRPC front: a server around the engine, and its client."""
