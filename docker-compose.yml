# Copy .env.example to .env and fill it in, then: docker compose up -d && docker compose logs pourwatch
name: pourwatch

x-pourwatch: &pourwatch
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 20s
  logging: &logging
    options: {max-size: 10m, max-file: "5"}
  environment:
    POURWATCH_DATABASE_URL: postgresql://pourwatch:${DATABASE_PASSWORD:?set it in .env}@database:5432/pourwatch
    POURWATCH_MQTT_URL: mqtt${POURWATCH_TLS_CERT:+s}://pourwatch:${BROKER_PASSWORD:?set it in .env}@broker:1883?pinned
    POURWATCH_MQTT_CA_FILE: ${POURWATCH_TLS_CERT:-}
    POURWATCH_MQTT_CLIENT_ID: pourwatch-${QUEUE_ID:?set it in .env}
    POURWATCH_EMBEDDED_BROKER: "true"
    POURWATCH_PUBLIC_URL: ${POURWATCH_PUBLIC_URL:-}
    POURWATCH_PUBLIC_MQTT_URL: ${POURWATCH_PUBLIC_MQTT_URL:-}
    POURWATCH_TLS_CERT: ${POURWATCH_TLS_CERT:-}
    POURWATCH_TLS_KEY: ${POURWATCH_TLS_KEY:-}
    POURWATCH_TRUSTED_PROXIES: ${POURWATCH_TRUSTED_PROXIES:-}
    POURWATCH_API_TOKEN: ${POURWATCH_API_TOKEN:-}
    POURWATCH_MQTT_PASSWORD: ${POURWATCH_MQTT_PASSWORD:-}

services:
  database:
    image: timescale/timescaledb:2.29.2-pg18
    restart: unless-stopped
    shm_size: 256mb
    logging: *logging
    environment:
      POSTGRES_USER: pourwatch
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
      TIMESCALEDB_TELEMETRY: "off"
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP, which opens only after the image's first-run set-up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, pourwatch]
      interval: 5s
      start_period: 60s

  # NATS, with a user for each gateway made in the pages. It goes on queueing while the service is upgraded.
  broker:
    <<: *pourwatch
    command: [run, broker]
    depends_on:
      database: {condition: service_healthy}
    ports:
      - ${LISTEN_ADDRESS:-127.0.0.1}:${MQTT_PORT:-1883}:1883
    volumes:
      - broker:/data
      - ./tls:/tls:ro
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 1883), 3)"]
      interval: 5s
      start_period: 60s

  pourwatch:
    <<: *pourwatch
    command: [serve]
    depends_on:
      database: {condition: service_healthy}
      broker: {condition: service_healthy}
    ports:
      - ${LISTEN_ADDRESS:-127.0.0.1}:${WEB_PORT:-8050}:8050
    volumes:
      - service:/data
      - ./tls:/tls:ro
    healthcheck:
      test: [CMD, pourwatch, health]
      interval: 15s
      timeout: 15s
      start_period: 60s

volumes:
  database:
  broker:
  service:
