// npm run bench -- [--json] [--quick] [case...]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { Context } from 'clkit';
import { cluster } from './cases/cluster';
import * as command from './cases/command';
import { compiling } from './cases/compiling';
import { gpuJs, simulator, unvectorised, vectorised } from './cases/kernels';
import { kernelLaunch, launch, million, roundTrip } from './cases/launch';
import { hostCopy, hostShared, image, pool, transfer, transpose } from './cases/memory';
import * as linear from './cases/linear';
import * as multi from './cases/multi';
import { reduce } from './cases/reducing';
import * as scans from './cases/scans';
import { service } from './cases/service';
import * as signal from './cases/signal';
import * as sorting from './cases/sorting';
import { firstResult, importing } from './cases/start-up';
import type { Case, Row } from './measure';
import { findPeers, type Peers, remedies } from './peers';
import { table } from './report';

const cases: Record<string, Case> = {
  hostCopy,
  launch,
  roundTrip,
  million,
  transfer,
  image,
  hostShared,
  pool,
  transpose,
  ...linear.cases,
  reduce,
  ...scans.cases,
  ...sorting.cases,
  ...signal.cases,
  ...multi.cases,
  vectorised,
  gpuJs,
  unvectorised,
  simulator,
  kernelLaunch,
  compiling,
  service,
  cluster,
  ...command.cases,
  importing,
  firstResult,
};

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { json: { type: 'boolean' }, quick: { type: 'boolean' } },
    allowPositionals: true,
  });
  const stranger = positionals.find((name) => !Object.hasOwn(cases, name));
  if (stranger !== undefined)
    throw new Error(`There is no case '${stranger}'; the cases are ${Object.keys(cases).join(', ')}`);

  using context = Context.create((builder) => builder.openCL());
  const device = context.preferredDevice();
  const peers = findPeers(device.name);
  const names = Object.keys(peers) as (keyof Peers)[];
  const rounds = (usual: number): number => (values.quick ? 1 : usual);
  const rows: Row[] = [];
  try {
    for (const [name, run] of Object.entries(cases)) {
      if (positionals.length > 0 && !positionals.includes(name)) continue;
      console.error(`Measuring ${name}…`);
      using accelerator = device.createAccelerator();
      rows.push(...(await run({ accelerator, peers, rounds })));
    }
  } finally {
    for (const name of names) peers[name]?.[Symbol.dispose]();
  }

  const absent = names.filter((name) => !peers[name]).map((name) => remedies[name]);
  absent.push(...multi.absent);
  if (rows.some(({ peer, theirs }) => peer === 'gpu.js' && theirs === null))
    absent.push('gpu.js (npm could not install it)');
  const machine = {
    device: device.name,
    driver: `${device.platform} ${device.driverVersion}`,
    cores: cpus().length,
    node: process.version,
  };
  if (values.json)
    console.log(JSON.stringify({ format: 'clkit-bench', version: 1, ...machine, absent, rows }, null, 2));
  else {
    console.log(
      `${machine.device}, ${machine.driver}, ${machine.cores} cores, Node ${machine.node}. Medians of interleaved rounds.\n`,
    );
    console.log(`${table(rows)}\n\nAbsent peers: ${absent.join('; ') || 'none'}`);
  }
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
