# A tag such as v0.2.0 builds the sdist and every wheel, tries them, and attaches them to a release.
name: release
on:
  push:
    tags: ["v*"]

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.11" }
      - run: make wheels
      - run: test -e "dist/dotleaf-${GITHUB_REF_NAME#v}.tar.gz"
      - uses: actions/upload-artifact@v4
        with: { name: dist, path: dist }

  try:
    needs: build
    strategy:
      matrix:
        system: [ubuntu-latest, ubuntu-24.04-arm, macos-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
        with: { sparse-checkout: fixtures }
      - uses: actions/setup-python@v5
        with: { python-version: "${{ matrix.python }}" }
      - uses: actions/download-artifact@v4
        with: { name: dist, path: dist }
      - run: pip download --no-index --no-deps --only-binary=dotleaf --find-links dist --dest own dotleaf
      - run: pip install own/*.whl
      - run: dotleaf convert fixtures/demo.leaf -o small.pdf --fit 480x800 --fit-to reflow --levels 2
      - run: dotleaf verify small.pdf fixtures/version-1.leaf

  publish:
    needs: try
    runs-on: ubuntu-latest
    permissions: { contents: write }
    steps:
      - uses: actions/download-artifact@v4
        with: { name: dist, path: dist }
      - run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --generate-notes
        env: { GH_TOKEN: "${{ github.token }}" }
