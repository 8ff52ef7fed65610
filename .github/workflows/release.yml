# Builds a wheel and a plain binary for each system, and runs a case with each.
# For a tag, it attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, since a binary needs a C library as new as the one it was built with.
          - {os: ubuntu-22.04, system: linux-x86_64, binary: vsfv-gpu}
          - {os: macos-latest, system: macos-arm64, binary: vsfv-gpu}
          - {os: windows-latest, system: windows-x86_64, binary: vsfv-gpu.exe}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: {python-version: "3.10"}
      - run: rustup update stable && rustup default stable
      - name: Build the binary
        run: |
          cargo build --release --locked
          name=vsfv-gpu-${{ matrix.system }}
          mkdir dist "$name"
          cp target/release/${{ matrix.binary }} README.md LICENSE-* "$name"
          tar -czf "dist/$name.tar.gz" "$name"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist --target-dir target/wheel
          manylinux: auto
      - name: Run a case with each, outside the checkout
        run: |
          python -m pip install dist/*.whl
          tar -xzf dist/*.tar.gz -C ..
          cd ../vsfv-gpu-${{ matrix.system }}
          ./vsfv-gpu new cylinder && ./vsfv-gpu run cylinder.json
          python -c 'import vsfv_gpu; assert abs(vsfv_gpu.run("cylinder.json")["forces"]["cylinder"]["cd"] - 5.58) < 0.01'
      - uses: actions/upload-artifact@v4
        with: {name: "${{ matrix.system }}", path: dist}

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: {path: dist, merge-multiple: true}
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
