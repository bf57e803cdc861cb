# Two replicas on one MongoDB. Put the settings, with at least COUNTERSIGN_SECRET_KEY, into
# deploy/countersign.env, then: docker compose -f deploy/compose.yaml up --build --detach
# The replicas listen on 127.0.0.1:8080 and :8081; point the TLS proxy at both.
name: countersign

x-replica: &replica
  build: ..
  env_file:
    - path: countersign.env
      format: raw # Leaves a $ in a password alone. Needs Compose 2.30.
  environment:
    COUNTERSIGN_DATABASE_URL: mongodb://mongo:27017/countersign?replicaSet=rs0
  networks: [default, database]
  depends_on:
    mongo:
      condition: service_healthy
  restart: unless-stopped
  stop_grace_period: 45s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  first:
    <<: *replica
    ports: ["127.0.0.1:8080:8080"]

  second:
    <<: *replica
    ports: ["127.0.0.1:8081:8080"]

  # One member without a login, on a network that only the replicas join. For high availability, use three.
  mongo:
    image: mongo:7.0 # Version 8 does not start on some Linux kernels from 6.19 (SERVER-121912).
    command: [--replSet, rs0, --bind_ip_all]
    networks: [database]
    volumes: ["mongo:/data/db"]
    restart: unless-stopped
    healthcheck:
      test:
        - CMD
        - mongosh
        - --quiet
        - --eval
        - >-
          try { rs.status() } catch { rs.initiate({_id: "rs0", members: [{_id: 0, host: "mongo:27017"}]}) };
          quit(db.hello().isWritablePrimary ? 0 : 1)
      interval: 5s
      timeout: 10s
      retries: 24

networks:
  database:
    internal: true

volumes:
  mongo:
