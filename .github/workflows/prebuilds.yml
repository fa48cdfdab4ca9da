# Builds the addon on each system, and packs one tarball that holds all of the prebuilds.
name: Prebuilds
on:
  workflow_dispatch:
  push:
    tags: ['v*']

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x64-glibc, runner: ubuntu-24.04, image: 'node:20-bookworm' }
          - { name: linux-arm64-glibc, runner: ubuntu-24.04-arm, image: 'node:20-bookworm' }
          - { name: linux-x64-musl, runner: ubuntu-24.04, image: 'node:20-alpine' }
          - { name: linux-arm64-musl, runner: ubuntu-24.04-arm, image: 'node:20-alpine' }
          - { name: darwin-x64, runner: macos-15-intel }
          - { name: darwin-arm64, runner: macos-15 }
          - { name: win32-x64, runner: windows-2022 }
    steps:
      - uses: actions/checkout@v4

      # Set-up installs whatever the image lacks. The actions stay outside, since they do not run on every image.
      - name: Build in a container
        if: matrix.image
        env:
          IMAGE: ${{ matrix.image }}
        run: docker run --rm --volume "$PWD:/clkit" --workdir /clkit "$IMAGE" sh -c 'npm run build && node scripts/smoke.js'
      - name: Check the needs on system libraries
        if: endsWith(matrix.name, 'glibc')
        run: node -e "assert.deepStrictEqual(require('./scripts/support/linux-needs').excessNeeds(process.argv[1]), [])" prebuilds/*/*.node

      - uses: actions/setup-node@v4
        if: ${{ !matrix.image }}
        with:
          node-version: 20
      - name: Build on the runner
        if: ${{ !matrix.image }}
        shell: bash
        run: npm run build && node scripts/smoke.js

      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.name }}
          path: prebuilds/
          if-no-files-found: error

  pack:
    needs: build
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # First, so that packing finds nothing to build, and the checked prebuilds replace this machine's.
      - run: npm run build
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds/
          merge-multiple: true
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: clkit-*.tgz
          if-no-files-found: error
