# Builds and self-tests the downloads for each system, and attaches them to the release.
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
        # A Linux program needs a C library as new as its builder's, so that one is old.
        os: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress

      - name: Build, and self-test the frozen program
        run: python packaging/build.py

      - name: Install, self-test and remove the package
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install --yes ./dist/unbunch*.deb
          env -i /usr/bin/unbunch self-test
          sudo apt-get purge --yes unbunch
      - name: Install, self-test and uninstall silently
        if: runner.os == 'Windows'
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\Unbunch"
          Start-Process (Get-Item dist\*-setup.exe).FullName /S -Wait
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

  attach:
    if: github.event_name == 'release'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release upload "$TAG" unbunch* --clobber
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
          TAG: ${{ github.event.release.tag_name }}
