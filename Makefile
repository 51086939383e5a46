PYTHON ?= python3
PORT ?= 8080
BUILD_DIR ?= .aws-sam/build

BIN := .venv/bin
UV := $(BIN)/uv
INSTALL := $(UV) pip install --quiet --compile-bytecode
LOCK := $(UV) pip compile --quiet --no-header $(if $(UPGRADE),--upgrade)
ANY_MACHINE := --universal --python-version 3.11
LAMBDA := --python-platform aarch64-manylinux_2_34 --python-version 3.13
BUILT_FOR = $(or $(ARCHITECTURE),arm64)
CHECKED = .aws-sam/checked-$(ENV).yaml
SAM := SAM_CLI_TELEMETRY=0 __SAM_CLI_APP_DIR=.venv-sam .venv-sam/bin/sam

# Without Node 20 this is empty, and the tests that need it skip.
NODE_PACKAGES := $(shell node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)' 2>/dev/null \
	&& command -v npm >/dev/null && echo $(dir $(wildcard tests/*/package-lock.json clients/*/package-lock.json)))

.NOTPARALLEL:
.PHONY: help node-modules element package run tour demo test quick broken-guards test-deploy test-image test-prometheus test-browsers lint format settings openapi validate build deploy preflight lock clean

help:  ## Show this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

# The origin lets a page that you serve on port 8000 call the API.
run: .venv/run.ok  ## Serve the API, the simulators and the playground on 127.0.0.1 (PORT=8080)
	@exec $(BIN)/phoneconfirm serve --port $(PORT) --set CorsOrigin=http://127.0.0.1:8000

tour: .venv/run.ok  ## The same, with a second SMS, dial-in, the guard and a captcha
	@exec $(BIN)/phoneconfirm serve --port $(PORT) --set Channels=sms,sms,dial-in --set ResendSeconds=5 \
		--set Guard=on --set UnprovenPerHour=0 --set CaptchaSiteKey=simulated --set CaptchaHosts=localhost

demo: .venv/run.ok  ## Walk every way through the cascade
	$(BIN)/phoneconfirm demo

test: .venv/dev.ok node-modules  ## Run the tests
	$(BIN)/pytest -n 3 --dist loadfile

quick: .venv/dev.ok  ## Test the core, in under a minute
	$(BIN)/pytest -q -n 2 tests/unit --ignore=tests/unit/desk --ignore=tests/unit/simulation --ignore=tests/unit/template

broken-guards: .venv/dev.ok  ## Break each safeguard in turn, and see a proof catch it (ONLY=words of its name)
	$(BIN)/python -m tests.proofs.break_guards $(ONLY)

test-deploy: .venv/dev.ok .venv-sam/ok .venv-ministack/ok .venv-runtime/ok  ## Test the build, the wheel, and a deployment to MiniStack
	$(BIN)/pytest tests/deploy

test-image: .venv/dev.ok .venv-image-base/ok  ## Build the image and confirm a number through it (needs root, buildah and debootstrap)
	$(BIN)/pytest -s tests/operating/test_image.py

test-prometheus: .venv/dev.ok  ## Run the dashboard's queries and the alerts in a real Prometheus, against a server with faults
	NO_SKIPS=1 $(BIN)/pytest -s tests/operating/test_prometheus.py

test-browsers: .venv/dev.ok  ## Run the element's main path in Firefox and WebKit
	xvfb-run -a $(UV) run --quiet --no-project --python .venv --with selenium==4.51.0 python -m pytest tests/client/browsers

lint: .venv/dev.ok node-modules  ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(foreach folder,$(NODE_PACKAGES),npm --prefix $(folder) run --silent --if-present lint &&) true

format: .venv/dev.ok node-modules  ## Mend what ruff and Prettier can
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(foreach folder,$(NODE_PACKAGES),npm --prefix $(folder) run --silent --if-present format &&) true

settings: .venv/run.ok  ## Write the declared parameters into template.yaml and docs/settings.md
	$(BIN)/python -m phoneconfirm_tools.generate_settings

openapi: .venv/run.ok  ## Write docs/openapi.json from the models
	$(BIN)/python -m phoneconfirm_tools.openapi docs/openapi.json

element: clients/js/node_modules/.ok  ## Build the playground's copy of <phone-confirm> again (needs Node)
	npm --prefix clients/js run --silent bundle -- --outdir=../../tools/phoneconfirm_tools/playground/static

package: clients/js/node_modules/.ok  ## Pack the npm package into dist/ (needs Node)
	mkdir -p dist && cd clients/js && npm pack --silent --pack-destination ../../dist

validate: .venv-sam/ok  ## Check the templates
	$(SAM) validate --lint
	$(SAM) validate --lint --template-file monitoring.yaml

build: .venv-sam/ok  ## Build the functions and the layer in .aws-sam (ARCHITECTURE=arm64 or x86_64)
	ARCHITECTURE=$(BUILT_FOR) $(SAM) build --build-dir $(BUILD_DIR) --parameter-overrides Architecture=$(BUILT_FOR)

# SAM gets what preflight has checked, and never the operator's own file. The build is for the processor named there.
deploy: BUILT_FOR = $(shell sed -n 's/^"Architecture": "\(.*\)"/\1/p' $(CHECKED))
deploy: preflight build  ## Build, and deploy to AWS with parameters/ENV.yaml (ENV=dev or prod; PARAMETERS="Name=value ...")
	$(SAM) deploy --template-file $(BUILD_DIR)/template.yaml --config-file "$(CURDIR)/samconfig.toml" --config-env $(ENV) \
		--parameter-overrides file://$(CHECKED)

preflight: .venv/run.ok
	@test -f "parameters/$(ENV).yaml" || { echo "Say where to: make deploy ENV=dev, or ENV=prod" >&2; exit 2; }
	$(BIN)/python -m phoneconfirm_tools.preflight --write $(CHECKED) parameters/$(ENV).yaml $(PARAMETERS) \
		$(ARCHITECTURE:%=Architecture=%)

lock: $(UV)  ## Pin the dependencies again (UPGRADE=1 takes the newest versions)
	$(LOCK) $(ANY_MACHINE) pyproject.toml -o requirements/run.txt
	$(LOCK) $(ANY_MACHINE) pyproject.toml requirements/dev.in -c requirements/run.txt -o requirements/dev.txt
	$(LOCK) $(LAMBDA) --generate-hashes requirements/layer.in -c requirements/run.txt -o requirements/layer.txt
	$(LOCK) $(LAMBDA) --generate-hashes requirements/desk.in -c requirements/run.txt -o requirements/desk.txt \
		--no-annotate $$(sed -n 's/==.*//p' requirements/layer.txt | sed 's/^/--no-emit-package /')
	$(LOCK) --python-platform linux --python-version 3.11 --generate-hashes requirements/image.in -c requirements/run.txt \
		-o requirements/image.txt
	$(LOCK) $(ANY_MACHINE) --generate-hashes requirements/sam.in -o requirements/sam.txt
	$(LOCK) $(ANY_MACHINE) requirements/ministack.in -o requirements/ministack.txt
	$(LOCK) $(ANY_MACHINE) requirements/runtime.in -o requirements/runtime.txt
	$(LOCK) $(ANY_MACHINE) bench/requirements.in -o bench/requirements.txt

node-modules: $(NODE_PACKAGES:%=%node_modules/.ok)  ## Install the npm packages that the tests and checks use

clean:  ## Remove everything that make has made
	rm -rf .venv .venv-* .aws-sam build dist $(NODE_PACKAGES:%=%node_modules)

$(UV):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON=")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv==0.13.15

# dev.txt holds all of run.txt, so either one marks the latter as installed.
.venv/%.ok: requirements/%.txt pyproject.toml clients/js/package.json | $(UV)
	$(INSTALL) --python .venv -r $< -e .
	@touch $@ .venv/run.ok

%/node_modules/.ok: %/package-lock.json
	cd $* && npm ci --loglevel=error --no-audit --no-fund --no-update-notifier --ignore-scripts
	@touch $@

# SAM pins libraries that the service uses too, so it has an environment of its own.
.venv-sam/ok: requirements/sam.txt | $(UV)
	$(UV) venv --quiet --allow-existing --python $(BIN)/python $(@D)
	$(UV) pip sync --quiet --python $(@D) $<
	@# This stops a pinned SAM from asking the network for a newer version each week.
	@echo '{"lastVersionCheck": 9999999999}' > $(@D)/metadata.json
	@touch $@

# MiniStack and Lambda's runtime client run the functions, so their Python must be able to load the layer's binaries.
.venv-ministack/ok .venv-runtime/ok: .venv-%/ok: requirements/%.txt | $(UV)
	python="$$($(BIN)/python -B layers/cascade/find_python.py)" && $(UV) venv --quiet --clear --python "$$python" $(@D)
	$(UV) pip sync --quiet --python $(@D) $<
	@touch $@

# What the image's base is made from, for a machine that reaches no registry.
.venv-image-base/ok:
	rm -rf $(@D) && debootstrap --variant=minbase bookworm $(@D)
	rm $(@D)/var/cache/apt/archives/*.deb
	@touch $@

-include bench/bench.mk
