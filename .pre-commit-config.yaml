# The hooks run the linters in the project's own .venv, so they always agree with `make lint`.
# To use them: `make hooks`.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, jupyter, markdown]
      - id: types
        name: mypy and import-linter
        entry: make types
        language: system
        types: [python]
        exclude: ^(tests|benchmarks|docs)/
        pass_filenames: false
