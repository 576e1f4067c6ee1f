# consentdash with PostgreSQL. Copy .env.example to .env and fill it in, then:
#   docker compose up -d                  behind your own proxy, at 127.0.0.1:8000
#   docker compose --profile tls up -d    with Caddy, which gets a certificate for CONSENTDASH_BASE_URL
name: consentdash

x-logging: &logging
  driver: json-file
  options: { max-size: 10m, max-file: "5" }

services:
  dashboard:
    build: .
    restart: unless-stopped
    logging: *logging
    env_file: [{ path: .env, format: raw }] # Otherwise a $ or a # would cut a secret short.
    environment:
      PORT: "8000"
      DATABASE_URL: postgres://consentdash@database/consentdash
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      # Caddy, or a proxy on the host, reaches us from the network below.
      CONSENTDASH_TRUSTED_PROXIES: 172.29.71.0/24
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["data:/data"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 15s
    depends_on:
      database: { condition: service_healthy }

  database:
    image: postgres:18
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql"]
    configs: [{ source: first-start, target: /docker-entrypoint-initdb.d/consentdash.sql }]
    healthcheck:
      # Over TCP, because the server that runs during the first start listens on its socket alone.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, consentdash]
      interval: 5s
      retries: 12

  caddy:
    profiles: [tls]
    image: caddy:2
    restart: unless-stopped
    logging: *logging
    command: [caddy, reverse-proxy, --from, "${CONSENTDASH_BASE_URL:-}", --to, "dashboard:8000"]
    ports: ["80:80", "443:443"]
    volumes: ["caddy:/data"]
    depends_on: [dashboard]

configs:
  # PostgreSQL runs this on an empty volume only. Its superuser can then connect only from its own container.
  first-start:
    content: |
      \getenv password POSTGRES_PASSWORD
      CREATE ROLE consentdash LOGIN PASSWORD :'password';
      CREATE DATABASE consentdash OWNER consentdash;
      ALTER ROLE postgres PASSWORD NULL;

networks:
  default:
    ipam:
      config: [{ subnet: 172.29.71.0/24 }]

volumes:
  data:
  database:
  caddy:
