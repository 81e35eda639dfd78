# One server and the official NATS image. Export TLS as the absolute path of a folder with cert.pem and key.pem. The
# certificate must name `nats`, `localhost`, and any host name that the vehicles use. Then, from this folder:
#   npx volery credentials SCENARIO --out credentials --listen 0.0.0.0:4222 --tls-cert $TLS/cert.pem --tls-key $TLS/key.pem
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
      # nats-server.conf names these two by their paths on the host.
      - ${TLS:?the folder with cert.pem and key.pem}/cert.pem:${TLS}/cert.pem:ro
      - ${TLS}/key.pem:${TLS}/key.pem:ro
      - store:/data

  volery:
    build: { context: .., dockerfile: deploy/Dockerfile }
    command:
      [serve, --host, 0.0.0.0, --nats, "nats://nats:4222", --nats-key, /server.nk, --nats-ca, /cert.pem, --log, json]
    user: ${OWNER:?the id of the user who owns credentials/server.nk}
    environment:
      VOLERY_TOKEN: ${VOLERY_TOKEN:?the token for operators}
    depends_on: [nats]
    restart: unless-stopped
    init: true
    ports: ["127.0.0.1:8420:8420"]
    volumes:
      - ./credentials/server.nk:/server.nk:ro
      - ${TLS}/cert.pem:/cert.pem:ro
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8420/healthz').then((answer) => process.exit(answer.ok ? 0 : 1))"]

volumes:
  store:
