# Copy .env.example to .env and fill it in, then: docker compose up --build --detach
name: community-portal

x-portal: &portal
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    PORTAL_SECRET_KEY: ${PORTAL_SECRET_KEY:?Set it in .env, see .env.example}
    PORTAL_OLD_SECRET_KEY: ${PORTAL_OLD_SECRET_KEY:-}
    PORTAL_URL: ${PORTAL_URL:?Set it in .env, see .env.example}
    DATABASE_URL: postgres://portal@postgres:5432/portal
    # Outside the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, see .env.example}
    REDIS_URL: redis://redis:6379/0
    EMAIL_URL: ${EMAIL_URL:-}
    PORTAL_MAIL_FROM: ${PORTAL_MAIL_FROM:-}
    PORTAL_PROXIES: ${PORTAL_PROXIES:-0}

x-checks: &checks
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 5m

services:
  web:
    <<: *portal
    command: [community-portal, serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    # For a reverse proxy with TLS on the same computer.
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["portal-data:/data"]
    healthcheck:
      <<: *checks
      test: [CMD, community-portal, health, web, --port, "8000"]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}

  worker:
    <<: *portal
    command: [community-portal, worker]
    # Time to finish the job in hand.
    stop_grace_period: 2m
    healthcheck:
      <<: *checks
      test: [CMD, community-portal, health, worker]
    # The web server migrates the database.
    depends_on:
      web: {condition: service_healthy}

  scheduler:
    <<: *portal
    command: [community-portal, scheduler]
    healthcheck:
      <<: *checks
      test: [CMD, community-portal, health, scheduler]
    depends_on:
      web: {condition: service_healthy}

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: portal
      POSTGRES_DB: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, see .env.example}
    volumes: ["postgres-data:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      # Over TCP, which stays closed while the image sets up a new database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, portal]

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing in it needs keeping: the scheduler sends lost messages again.
    command: [redis-server, --port, "6379", --save, "", --appendonly, "no"]
    healthcheck:
      <<: *checks
      test: [CMD, redis-cli, -e, -p, "6379", ping]

volumes:
  portal-data:
  postgres-data:
