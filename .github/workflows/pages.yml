# Publishes the course that runs in the browser. First set Settings ▸ Pages ▸ Source to GitHub Actions.
name: Pages
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
concurrency:
  group: pages
jobs:
  build:
    runs-on: ubuntu-latest
    # Debian has Chromium as an ordinary package; Ubuntu has only a snap.
    container: python:3.15-trixie
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v7
      - name: Install Chromium and the package
        # uv selects the Python version in .python-version.
        run: |
          apt-get update
          apt-get install -y --no-install-recommends chromium-headless-shell fonts-dejavu-core
          pip install uv
          uv sync --extra lite
      - name: Download Pyodide and build the site
        # For a class, add --without-solutions.
        run: uv run --extra lite dkflab lite site
      - name: Run every chapter in Chromium, on the downloaded Pyodide
        # pytest exits with 0 when tests skip, so the last line fails the job on any skip.
        run: |
          DKFLAB_PYODIDE=$(realpath -e ~/.cache/dkflab/pyodide-*)
          export DKFLAB_PYODIDE
          uv run --extra lite pytest -n 0 --junitxml report.xml tests/browser/test_in_the_browser.py
          grep -q '<testsuite [^>]* skipped="0"' report.xml
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site
  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.published.outputs.page_url }}
    steps:
      - id: published
        uses: actions/deploy-pages@v5
