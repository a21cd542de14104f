# One image for the service, Ray's head and its workers, which must agree on Ray and Python.
# Build it from the repository's root: docker build -f deploy/Dockerfile -t islands:0.1.0 .
FROM python:3.11-slim-bookworm

COPY pyproject.toml README.md LICENSE /src/
COPY protos /src/protos
COPY islands /src/islands
# KubeRay's HTTP probes and autoscaler need ray[default].
RUN pip install --no-cache-dir "ray[default]==2.61.0" /src \
    && useradd --uid 1000 --create-home islands \
    && install -d -o islands -g islands /data

USER 1000:1000
WORKDIR /home/islands
ENV RAY_USAGE_STATS_ENABLED=0
EXPOSE 50051 9090
CMD ["islands", "serve", "--host", "0.0.0.0", "--data", "/data", "--metrics-port", "9090"]
