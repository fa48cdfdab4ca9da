// Lists every OpenCL platform and device, with a few of the things that each reports.
import * as cl from 'clkit/opencl';

const mebibytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MiB`;
const list = (names: Iterable<string> = []): string => [...names].join(', ') || 'none';

for (const platform of cl.getPlatforms()) {
  console.log(`${platform.name}: ${platform.version}`);
  for (const device of platform.getDevices()) {
    console.log(`  ${device.name} (${device.type}, driver ${device.driverVersion})`);
    console.log(`    Compute units:  ${device.maxComputeUnits}, groups of up to ${device.maxWorkGroupSize}`);
    console.log(`    Memory:         ${mebibytes(device.globalMemSize)}, ${device.localMemSize / 1024} KiB local`);
    console.log(`    Doubles:        ${device.extensions.has('cl_khr_fp64') ? 'yes' : 'no'}`);
    console.log(`    Queues:         ${list(device.queueProperties)}`);
    // A query that is newer than the device is undefined.
    console.log(`    Shared memory:  ${list(device.svmCapabilities)}`);

    using context = new cl.Context([device]);
    console.log(`    Image formats:  ${context.getImageFormats().length}`);
  }
}

// On a machine without a device this throws an error that says what to install.
using context = cl.Context.fromType('all');
console.log(`The first usable platform is ${context.platform.name}.`);
