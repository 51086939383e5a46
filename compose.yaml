# The server and PostgreSQL on one machine, behind a reverse proxy on the host. docs/server.md has the steps.
name: phoneconfirm

services:
  server:
    build: .
    image: phoneconfirm
    env_file: .env
    environment:
      PHONECONFIRM_DATABASE: postgresql://phoneconfirm@database/phoneconfirm
      PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
      # A call from the host's proxy arrives from the network's gateway.
      PHONECONFIRM_PROXIES: &gateway 172.30.80.1
    volumes: ["folder:/etc/phoneconfirm"]
    ports: ["127.0.0.1:8080:8080", "127.0.0.1:9180:9180"]
    depends_on:
      database: { condition: service_healthy }
    restart: unless-stopped
    # The server takes up to 43 s to finish its sends.
    stop_grace_period: 50s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  database:
    image: docker.io/library/postgres:17
    environment:
      POSTGRES_USER: phoneconfirm
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since at its first start it listens on its socket before it is ready.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, phoneconfirm]
      interval: 2s
      retries: 30
    restart: unless-stopped

networks:
  default:
    ipam:
      config: [{ subnet: 172.30.80.0/24, gateway: *gateway }]

volumes:
  folder:
  database:
