# The hooks use the tools in .venv, whose versions pyproject.toml states. `make hooks` installs both.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, markdown]
        require_serial: true
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^((assets|dagster_project|levelize|pipelines|resources)/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: report-scripts
        name: the report's scripts
        entry: .venv/bin/python .ci/lint_scripts.py
        language: system
        files: ^(levelize/report/(page/.*\.js|html\.py)|\.oxlintrc\.json|\.ci/lint_scripts\.py)$
        pass_filenames: false
