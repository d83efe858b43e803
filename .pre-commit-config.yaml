# The hooks use the tools that `make lint` puts in .venv, so their versions are the pinned ones.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: notebook-outputs
        name: remove the notebooks' outputs
        entry: .venv/bin/nbstripout --keep-id
        language: system
        types: [jupyter]
        exclude: ^tests/project/release/
