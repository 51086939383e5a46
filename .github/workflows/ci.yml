name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
          fetch-depth: 0 # some tests run an earlier release beside this one
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11" # the oldest that the project supports
      - run: .ci/run
