# A cluster on one Docker host. See docs/cluster.md.
#   export ECOSIM_REDIS_PASSWORD=$(openssl rand -hex 24)
#   docker compose up -d --scale silo=3
#   docker compose cp gateway:/certs ./certs
#   ecosim status --cluster localhost:30000 --certs certs

x-silo: &silo
  build: .
  command: ["silo"]
  environment:
    ECOSIM_REDIS: "redis:6379,password=${ECOSIM_REDIS_PASSWORD:?set it to a long random password, without commas}"
    ECOSIM_CERTS: /certs
    ECOSIM_ADVERTISE: auto
    ECOSIM_LISTEN: 0.0.0.0
    ECOSIM_PORT: "11111"
    ECOSIM_GATEWAY_PORT: "30000"
    ECOSIM_THREADS: "${ECOSIM_THREADS:-}"
  volumes:
    - certs:/certs:ro
  depends_on:
    certs:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  healthcheck:
    test: ["CMD", "ecosim", "status", "--cluster", "127.0.0.1:30000"]
    interval: 60s
    timeout: 30s
    retries: 3
    start_period: 60s
  # A silo that the cluster has declared dead exits.
  restart: unless-stopped
  stop_grace_period: 15s

services:
  certs:
    build: .
    command: ["certs", "--out", "/certs"]
    volumes:
      - certs:/certs

  redis:
    image: redis:7
    command: ["redis-server", "--port", "6379", "--dir", "/data", "--appendonly", "yes", "--maxmemory-policy", "noeviction", "--requirepass", "${ECOSIM_REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: "${ECOSIM_REDIS_PASSWORD}"
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "-p", "6379", "ping"]
      interval: 5s
      retries: 60
    restart: unless-stopped

  # A silo like the others, but the host can reach it.
  gateway:
    <<: *silo
    ports:
      - "${ECOSIM_PUBLISH:-127.0.0.1}:30000:30000"

  silo:
    <<: *silo

volumes:
  certs:
  redis:
