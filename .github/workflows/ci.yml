name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  all-checks:
    runs-on: ubuntu-22.04 # Later images keep Chrome from making its sandbox.
    timeout-minutes: 60
    env:
      TEST_BROWSER: google-chrome
      TEST_WITHOUT: data # Atlassian's published files are not in the repository; see CONTRIBUTING.md.
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
          cache-dependency-path: "**/go.sum"
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: bash .ci/run

  # .ci/run tests MongoDB 6.0. This is the version that deploy/compose.yaml names.
  mongodb-7:
    runs-on: ubuntu-22.04
    timeout-minutes: 30
    env:
      TEST_MONGO_URI: mongodb://127.0.0.1:27017/?replicaSet=test
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with:
          go-version-file: go.mod
          cache-dependency-path: "**/go.sum"
      - name: Start a replica set
        run: |
          docker run --detach --name mongodb --publish 127.0.0.1:27017:27017 --ulimit nofile=64000 mongo:7.0 --replSet test
          ask() { timeout 120 sh -c 'until docker exec mongodb mongosh --quiet --eval "$1"; do sleep 1; done' sh "$1"; }
          ask 'rs.initiate({_id: "test", members: [{_id: 0, host: "127.0.0.1:27017"}]})'
          ask 'quit(db.hello().isWritablePrimary ? 0 : 1)'
      - run: go test -trimpath -tags=nomsgpack ./internal/store/mongo
      - run: make test-mongodb
