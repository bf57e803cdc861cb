.DEFAULT_GOAL := help
.DELETE_ON_ERROR:

COMMIT    := $(shell git describe --always --dirty --abbrev=40 --exclude='*' 2>/dev/null)
VERSION   ?= $(or $(shell git describe --tags --dirty --match='v*' 2>/dev/null),dev)
BUILDINFO := github.com/countersign/countersign/internal/platform/buildinfo
LDFLAGS   := -X $(BUILDINFO).version=$(VERSION) -X $(BUILDINFO).commit=$(COMMIT)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
GOLANGCI  ?= bin/golangci-lint

.PHONY: help demo build test race drill bench lint lint-go lint-js fmt dist clean

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

demo: build ## Try Countersign against a local stand-in for Atlassian
	@bin/countersign demo $(ARGS)

build: ## Build bin/countersign
	go build -ldflags '$(LDFLAGS)' -o bin/countersign .

# Some tests run the built program, whose source Go's test cache does not watch: hence -count 1.
test: ## Run the tests; those that lack a browser or npm packages are skipped
	@mkdir -p bin && : >bin/skipped.txt
	TEST_SKIP_LOG="$$PWD/bin/skipped.txt" go test -count 1 -timeout 30m $(ARGS) ./...
	@awk '{ count[$$0]++ } END { for (reason in count) print "skipped " count[reason] ": " reason }' bin/skipped.txt

race: ## Run the tests under the race detector (needs a C compiler)
	go test -count 1 -race -timeout 45m $(ARGS) ./...

bench: tools/baseline/node_modules/.package-lock.json ## Measure the real binary beside its baselines (needs Node.js and 10 GB of disk)
	go test ./test/bench -run '^$$' -bench . -benchtime 1x -timeout 60m $(ARGS)

drill: ## Kill the service under load while all around it fails, and check that nothing is lost
	go test -count 1 -timeout 40m -v ./test/drill -decisions 2000 $(ARGS)

lint: lint-go lint-js ## Check formatting, lint and types

lint-go: $(GOLANGCI)
	go vet ./...
	$(GOLANGCI) run

lint-js: node_modules/.package-lock.json
	npm run --silent lint
	npm run --silent typecheck

fmt: $(GOLANGCI) ## Format the Go code
	$(GOLANGCI) fmt

dist: ## Build release archives and checksums into dist/, for each of PLATFORMS
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' sh deploy/dist.sh $(PLATFORMS)

clean: ## Remove what was built
	rm -rf bin dist

bin/golangci-lint: tools/go.mod
	go -C tools build -o ../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

tools/baseline/node_modules/.package-lock.json: tools/baseline/package-lock.json
	npm ci --prefix tools/baseline --ignore-scripts --no-audit --no-fund
