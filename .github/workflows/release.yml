# Builds and self-tests the downloads for each system, and attaches them to the release with
# their checksums, once the tests have passed on Windows.
name: Release

on:
  release:
    types: [published]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A Linux program needs a C library as new as its builder's. This image keeps that at
          # glibc 2.36, whatever the runner has.
          - os: ubuntu-latest
            container: debian:12
          - os: windows-latest
          - os: macos-latest
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 30
    steps:
      # setup-python would give the image the runner's own Python, which needs a newer C library.
      - name: Install Debian's Python
        if: runner.os == 'Linux'
        run: apt-get update && apt-get install --yes ca-certificates libpython3.11 python-is-python3
        env:
          DEBIAN_FRONTEND: noninteractive
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        if: runner.os != 'Linux'
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Build, and self-test the frozen program
        run: python packaging/build.py

      - name: Install, self-test and remove the package
        if: runner.os == 'Linux'
        run: |
          apt-get install --yes ./dist/unbunch*.deb
          env -i /usr/bin/unbunch self-test
          apt-get purge --yes unbunch
      - name: Install, self-test and uninstall silently
        shell: pwsh
        if: runner.os == 'Windows'
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\Unbunch"
          $setup = Start-Process (Get-Item dist\*-setup.exe).FullName /S -Wait -PassThru
          if ($setup.ExitCode) { throw "The installer ended with status $($setup.ExitCode)" }
          & "$folder\unbunch.exe" self-test
          if ($LASTEXITCODE) { throw "The self-test failed" }
          Start-Process "$folder\uninstall.exe" /S -Wait
          if (Test-Path "$folder\_internal") { throw "The uninstaller left the program" }
      - name: Self-test from the disk image
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg -mountpoint "$RUNNER_TEMP/image"
          "$RUNNER_TEMP/image/Unbunch.app/Contents/MacOS/unbunch" self-test

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ runner.os }}
          path: dist/*

  test-windows:
    runs-on: windows-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python packaging/dev.py test

  checksums:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum unbunch* > SHA256SUMS
      - uses: actions/upload-artifact@v4
        with:
          name: checksums
          path: SHA256SUMS

  attach:
    if: github.event_name == 'release'
    needs: [checksums, test-windows]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release upload "$TAG" unbunch* SHA256SUMS --clobber
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ github.event.release.tag_name }}
