.PHONY: bench bench-page bench-server trial load flood

bench: .venv/run.ok .venv-peer/ok  ## Measure start-up, warm calls, memory and cost; write build/bench.json
	@$(BIN)/python -m bench
	@$(BIN)/python -m bench.server

bench-server: .venv-peer/ok  ## Measure only the self-hosted server; write build/bench-server.json (ONLY=confirmations)
	@$(BIN)/python -m bench.server $(ONLY)

trial: .venv/dev.ok  ## Kill and overload two self-hosted servers and their PostgreSQL, for SECONDS=180
	TRIAL_SECONDS=$(or $(SECONDS),180) $(BIN)/pytest -s tests/server/test_trial.py

flood: .venv/run.ok  ## Set a bot at 300 addresses on the self-hosted server, with the guard off and on
	@$(BIN)/python -m bench.server.flood

bench-page: .venv/run.ok  ## Write the figures of the last `make bench` into the docs
	@if [ -f build/bench.json ]; then $(BIN)/python -m bench.page; fi
	@$(BIN)/python -m bench.server.page

load: .venv/run.ok  ## Run 20 and then 200 live requests, with provider faults, on the local stack
	@$(BIN)/python -m bench.load

# django-phone-verify, which the self-hosted server is compared with.
.venv-peer/ok: bench/requirements.txt | .venv/run.ok
	$(UV) venv --quiet --clear --python $(BIN)/python $(@D)
	$(UV) pip sync --quiet --compile-bytecode --python $(@D) $<
	@touch $@
