name: Test
on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    env:
      # A missing driver is then an error, and the simulator does not step in.
      CLKIT_DEVICE: opencl
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: sudo apt-get update && sudo apt-get install -y pocl-opencl-icd
      - run: npm install
      - run: npx clkit devices
      - run: npm test
