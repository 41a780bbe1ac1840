# One API node, three workers and their PostgreSQL. It needs two files beside it: .env, which sets
# POSTGRES_PASSWORD, and secrets/api-keys. See docs/guide/operations.md.
x-node: &node
  image: isocert
  restart: unless-stopped
  depends_on:
    database:
      condition: service_healthy
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Downloads are spooled and cached here.
  volumes: [/tmp]
  # Longer than ISOCERT_DRAIN_TIME.
  stop_grace_period: 30s
  # One job of ISOCERT_MAX_MEMORY (2 GiB), and the daemon's buffers.
  mem_limit: 3g

x-settings: &settings
  ISOCERT_DATABASE: postgresql://isocert@database/isocert
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
  ISOCERT_WORKERS: "1"
  ISOCERT_THREADS: "2"

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: isocert
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that initialises the volume listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=isocert]
      interval: 5s
      retries: 12

  api:
    <<: *node
    build: ..
    environment:
      <<: *settings
      ISOCERT_ROLE: api
      ISOCERT_API_KEYS: /run/secrets/api-keys
    secrets: [api-keys]
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *node
    image: isocert-worker
    build: ..
    environment:
      <<: *settings
      ISOCERT_ROLE: worker
      ISOCERT_DATABASE_CONNECTIONS: "3"
    deploy:
      replicas: 3

secrets:
  api-keys:
    file: secrets/api-keys

volumes:
  database:
