# The service on one machine, with a private Ray on its cores.
#   export ISLANDS_TOKEN=$(openssl rand -hex 32)
#   docker compose -f deploy/compose.yaml up --build
name: islands
services:
  service:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    image: islands:0.1.0
    command:
      - islands
      - serve
      - --host=0.0.0.0
      - --port=50051
      - --metrics-port=9090
      - --data=/data
      - --catalogue=/etc/islands/catalogue.toml
    environment:
      ISLANDS_TOKEN: ${ISLANDS_TOKEN:?set it to the token that clients will send}
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:9090:9090
    volumes:
      - data:/data
      - ./kubernetes/catalogue:/etc/islands:ro
    init: true # reaps the processes that simulators leave
    shm_size: 512m # Ray's object store
    stop_grace_period: 40s # longer than the drain
    restart: unless-stopped
volumes:
  data:
