import { Context } from 'clkit';
import { checksum, sample, saxpySource } from '../data';

const accelerator = Context.createDefault().preferredDevice(process.argv[2]).createAccelerator();
const y = accelerator.allocate1D(sample(64, 5));
accelerator.buildProgramSync(saxpySource).launcher('saxpy')(64, y, accelerator.allocate1D(sample(64, 7)), 2);
console.log(checksum(y.readSync()));
