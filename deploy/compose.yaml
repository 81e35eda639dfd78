# One server and the official NATS image. From this folder:
#   npx volery credentials SCENARIO --out credentials --listen 0.0.0.0:4222
#   VOLERY_TOKEN=... OWNER=$(id -u) docker compose up
services:
  nats:
    image: nats:2.11
    command: [--config, /credentials/nats-server.conf, --jetstream, --store_dir, /data]
    restart: unless-stopped
    ports: ["4222:4222"] # for the vehicles, each with its own key
    volumes:
      - ./credentials/nats-server.conf:/credentials/nats-server.conf:ro
      - ./credentials/access.conf:/credentials/access.conf:ro
      - store:/data

  volery:
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [serve, --host, 0.0.0.0, --nats, "nats://nats:4222", --nats-key, /server.nk, --log, json]
    user: ${OWNER:?the id of the user who owns credentials/server.nk}
    environment:
      VOLERY_TOKEN: ${VOLERY_TOKEN:?the token for operators}
    depends_on: [nats]
    restart: unless-stopped
    init: true
    ports: ["127.0.0.1:8420:8420"]
    volumes: ["./credentials/server.nk:/server.nk:ro"]
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8420/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]

volumes:
  store:
