# Save as .github/workflows/nightly.yml. v0.1.0 stands for your baseline.
name: nightly regression
on:
  schedule:
    - cron: "30 2 * * *"
  workflow_dispatch:

jobs:
  regress:
    runs-on: ubuntu-latest
    env:
      DMCTS_CACHE: ${{ github.workspace }}/nightly/cache
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # the baseline's commit must be in the clone
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install .
      - name: Restore the history and the installed baseline
        uses: actions/cache/restore@v4
        with:
          path: nightly
          key: nightly-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: nightly-
      - run: mkdir -p nightly
      - run: >-
          dmcts regress examples/regress.toml --baseline v0.1.0 --db nightly/history.db
          --junit regress.xml --markdown regress.md
      - if: always()
        run: cat regress.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/cache/save@v4
        with:
          path: nightly
          key: nightly-${{ github.run_id }}-${{ github.run_attempt }}
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: regress
          path: regress.xml
