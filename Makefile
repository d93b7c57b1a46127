BIN := .build/stepgate
tool = go tool -modfile=.tools/$(1).mod $(1)

.DEFAULT_GOAL := help
.PHONY: dist lint-contract bench help build run demo test test-clients test-faults fuzz generate lint bench-import

help: ## List the tasks
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build .build/stepgate
	go build -o $(BIN) ./cmd/stepgate

run: build ## Serve in development mode, with an embedded PostgreSQL
	@exec $(BIN) serve --dev

demo: build ## Go through the five steps with curl
	@STEPGATE=$(BIN) .tools/with-server docs/examples/demo.sh

test: ## Run the tests that need only Go and PostgreSQL's binaries
	go test -timeout 30m -parallel 6 ./...

test-clients: ## Run the tests that need outside programs (see docs/development.md)
	cd internal/e2e/testdata/node && npm ci --ignore-scripts --no-audit --no-fund
	cd internal/e2e/testdata/systems && npm ci --ignore-scripts --no-audit --no-fund
	cd internal/e2e/testdata/descriptions && npm ci --ignore-scripts --no-audit --no-fund
	cd internal/e2e/testdata/clients && npm ci --ignore-scripts --no-audit --no-fund
	cd .tools/pages && npm ci --ignore-scripts --no-audit --no-fund
	cd docs/examples/typescript && npm ci --ignore-scripts --no-audit --no-fund
	go test -tags clients -timeout 30m -run '^TestClient' ./internal/e2e

test-faults: ## Break replicas, PostgreSQL and mail under load, for some minutes (SEED=1)
	go test -tags clients -count=1 -timeout 30m -v -run '^TestClientsLoseNothingThroughFaults$$' ./internal/e2e -faults.full -faults.seed $(or $(SEED),1)
	go test -count=1 -run ModelPredicts ./internal/e2e -rapid.checks 120 -rapid.seed $(or $(SEED),1)

fuzz: ## Run each fuzz target for a few seconds (FUZZTIME=3s)
	@grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z0-9]*' api cmd internal | while IFS=': ' read -r file _ name; do \
		echo "$$file $$name"; \
		go test "./$${file%/*}" -run '^$$' -fuzz "^$$name\$$" -fuzztime $(or $(FUZZTIME),3s) -fuzzminimizetime 5x || exit; \
	done

bench: build ## Measure speed and memory against baselines (about 12 minutes)
	go test ./internal/gateway -run '^$$' -bench Cost -benchtime 1x -timeout 30m
	go test ./internal/e2e -count=1 -v -run '^TestStoredLinkIsAtMost'
	go run ./internal/tools/bench/speed -stepgate $(BIN)

bench-import: build ## Measure importing 100,000 and 1,000,000 users
	go run ./internal/tools/bench/importing -stepgate $(BIN)

generate: ## Regenerate code and docs from openapi.yaml, db/ and the flags
	$(call tool,oapi-codegen) -config .tools/oapi-types.yaml openapi.yaml
	$(call tool,oapi-codegen) -config .tools/oapi-server.yaml openapi.yaml
	$(call tool,oapi-codegen) -config .tools/oapi-client.yaml openapi.yaml
	cp openapi.yaml internal/httpapi/openapi.gen.yaml
	rm -f internal/store/*.gen.go
	$(call tool,sqlc) generate
	go test ./cmd/stepgate -run TestSettingsPageMatchesTheFlags -update
	go run ./internal/tools/postman < openapi.yaml > api/stepgate.postman_collection.json
	go -C docs/examples/go mod tidy

dist: ## Build release archives and their checksums in .build/dist
	.tools/dist

lint-contract: ## Lint openapi.yaml, and compare it and api/ with every release's
	.tools/lint-contract

lint: ## Run go vet, golangci-lint, and tsc and Biome on the pages
	go vet -tags clients ./...
	$(call tool,golangci-lint) run
	.tools/lint-pages
	go -C docs/examples/go vet ./...
	lint=$$(go tool -modfile=.tools/golangci-lint.mod -n golangci-lint) && cd docs/examples/go && "$$lint" run
