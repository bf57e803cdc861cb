name: MongoDB

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  real-server:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      matrix:
        mongodb: ["6.0", "8.0"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
          cache-dependency-path: "**/go.sum"
      - name: Start a replica set, so that majority writes and retries are real
        run: |
          docker run --detach --name mongodb --publish 127.0.0.1:27017:27017 --ulimit nofile=64000 \
            mongo:${{ matrix.mongodb }} --replSet test
          ask() { timeout 120 sh -c 'until docker exec mongodb mongosh --quiet --eval "$1"; do sleep 1; done' sh "$1"; }
          ask 'rs.initiate({_id: "test", members: [{_id: 0, host: "127.0.0.1:27017"}]})'
          ask 'quit(db.hello().isWritablePrimary ? 0 : 1)'
      - name: Run the store, copy, end-to-end and replica tests on it
        env:
          TEST_MONGO_URI: mongodb://127.0.0.1:27017/?replicaSet=test
        run: |
          go test -timeout 20m ./internal/store/mongo
          go test -timeout 20m -run 'Mongo|Replica' ./test/e2e
