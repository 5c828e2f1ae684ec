GOLANGCI_VERSION = v2.15.0
golangci = .tools/golangci-lint-$(GOLANGCI_VERSION)

build_packages = g++ libfastrtps-dev
test_packages = cyclonedds-dev cyclonedds-tools python3-dartpy python3-numpy flake8 mypy libsdformat-dev pkg-config qemu-user

# These packages use goroutines, and are tested under the race detector.
concurrent = ./planner ./policy ./internal/app/ros/... ./internal/app/node
# These are tested for arm64 too, where the kernels are portable and the compiler fuses products.
numerical = ./internal/base/linalg ./ode ./geometry ./model ./collision ./cost ./constraint ./policy ./solver ./planning/internal/...
plans = ^Test(PaperProblems|ArmsReach|SlidersReach)
# These link Fast DDS. All others must build without cgo.
native = internal/app/ros/(dds|rmw|rostest)$$|cmd/ilqr_

.PHONY: help deps test-deps build demo test test-arm64 lint bench success-rates scenes fuzz soak loss clean

help: ## List the targets
	@grep -h '^[a-z0-9-]*:.*##' $(MAKEFILE_LIST) | sed 's/:.*## /\t/' | expand -t 16

deps:
	@mk/apt-install $(build_packages)

test-deps:
	@mk/apt-install $(build_packages) $(test_packages) $(controller_packages)

build: deps ## Build the commands into bin/
	go build -o bin/ ./cmd/...

demo: build ## Swing up a simulated cart-pole over DDS, on loopback
	bin/ilqr_demo --out out

test: test-deps lint lint-python lint-controller check-sdf test-controller ## Run the linters and the tests
	CGO_ENABLED=0 go build $$(go list -f '{{if .GoFiles}}{{.ImportPath}}{{end}}' ./... | grep -Ev '$(native)')
	go test -timeout 30m $$(go list ./... | grep -vxF "$$(go list $(concurrent))")
	go test -timeout 30m -tags purego ./internal/base/linalg ./ode ./solver
	go test -timeout 30m -race $(concurrent)
	$(MAKE) test-arm64

test-arm64: export GOARCH = arm64
test-arm64: export CGO_ENABLED = 0
test-arm64: test-deps ## Run the numerical tests for arm64, under qemu-user
	go test -timeout 30m -exec qemu-aarch64 $(numerical)
	go test -timeout 30m -exec qemu-aarch64 ./test/solve -run '$(plans)'

lint: test-deps $(golangci)
	@unformatted=$$(gofmt -l $$(ls -d */ | grep -Ev '^(bin|dist|out)/')); \
		[ -z "$$unformatted" ] || { echo "Run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	$(golangci) run ./...

$(golangci):
	GOBIN="$(CURDIR)/.tools" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv .tools/golangci-lint $@

bin/ilqr: FORCE
	CGO_ENABLED=0 go build -o $@ ./cmd/ilqr

FORCE:

bench: bin/ilqr ## Measure the solver against its targets and a fixed-step iLQR
	@mkdir -p out
	go run ./test/bench -ilqr bin/ilqr -plot out/performance.png $(BENCH_FLAGS)

SEEDS ?= 100
success-rates: bin/ilqr ## Measure how often the closed loop settles, and whether arms move unasked
	go test ./test/loop -v -timeout 3h -run '^TestArms' -seeds $(SEEDS)
	@for robot in cartpole gazebo_cartpole; do for rate in 100 1000; do for feedback in replan gains open; do \
		echo "$$robot, $$rate Hz"; \
		bin/ilqr simulate params/$$robot.yaml --runs 200 --rate $$rate --feedback $$feedback \
			--mass-error 0.1 --noise 0.002 --velocity-noise 0.02 --delay 0.005 2>/dev/null; \
	done; done; done; true

scenes: test-deps ## Plan SEEDS Panda scenes, and measure their gaps with FCL
	go test ./test/dart -v -timeout 3h -run '^TestPandaScenes' -scenes $(SEEDS)

FUZZ_TIME ?= 2m
fuzz: deps ## Fuzz each parser for FUZZ_TIME
	@set -e; for package in ./config ./model ./internal/base/mesh ./internal/app/ros/msg ./internal/app/ros/args ./internal/app/node; do \
		for target in $$(go test $$package -list '^Fuzz' | grep '^Fuzz'); do \
			go test $$package -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME); \
		done; \
	done

soak: deps ## Send 10,000 goals to a node, with joint states at 1 kHz
	go test ./internal/app/node -v -timeout 60m -run TestSoak -long

loss: deps ## Send goals between two network namespaces that drop packets (needs root)
	@mk/apt-install iproute2 nftables
	go test ./internal/app/node -v -timeout 20m -run 'TestPacketLoss|TestDiscoveryRange' -long

clean: ## Remove what was built
	rm -rf bin dist out .tools

include mk/controller.mk mk/workspace.mk
