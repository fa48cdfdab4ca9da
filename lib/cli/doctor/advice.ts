// What to install, by system.
import { readFileSync } from 'node:fs';

interface Distribution {
  ids: string[];
  install: string;
  loader: string;
  drivers: Record<string, string>;
}

const [cpu, mesa, intel] = ['the CPU', 'an AMD or Intel GPU, through Mesa', 'an Intel GPU'];

const distributions: Distribution[] = [
  {
    ids: ['debian', 'ubuntu'],
    install: 'apt-get install',
    loader: 'ocl-icd-libopencl1',
    drivers: { [cpu]: 'pocl-opencl-icd', [intel]: 'intel-opencl-icd', [mesa]: 'mesa-opencl-icd' },
  },
  {
    ids: ['fedora', 'rhel', 'centos'],
    install: 'dnf install',
    loader: 'ocl-icd',
    drivers: { [cpu]: 'pocl', [intel]: 'intel-opencl', [mesa]: 'mesa-libOpenCL' },
  },
  {
    ids: ['arch'],
    install: 'pacman -S',
    loader: 'ocl-icd',
    drivers: { [cpu]: 'pocl', [intel]: 'intel-compute-runtime', [mesa]: 'opencl-mesa' },
  },
  {
    ids: ['suse', 'opensuse'],
    install: 'zypper install',
    loader: 'libOpenCL1',
    drivers: { [cpu]: 'pocl', [intel]: 'intel-opencl', [mesa]: 'Mesa-libRusticlOpenCL' },
  },
  { ids: ['alpine'], install: 'apk add', loader: 'opencl-icd-loader', drivers: { [mesa]: 'mesa-rusticl' } },
];

function readRelease(): string {
  for (const path of ['/etc/os-release', '/usr/lib/os-release']) {
    try {
      return readFileSync(path, 'utf8');
    } catch {
      continue;
    }
  }
  return '';
}

/** `release` is the text of os-release. */
export function whatToInstall(needsLoader: boolean, platform = process.platform, release = readRelease()): string[] {
  if (platform === 'darwin')
    return ['OpenCL is part of macOS, but a virtual machine may have no device.', 'For the CPU: brew install pocl'];
  if (platform === 'win32')
    return [
      "For a GPU: install its vendor's graphics driver, which brings OpenCL.dll.",
      "For the CPU: install Intel's CPU Runtime for OpenCL.",
    ];
  const ids = [...release.matchAll(/^ID(?:_LIKE)?=(.*)$/gm)].flatMap((match) => match[1].split(/["'\s]+/));
  const known = distributions.find((distribution) => distribution.ids.some((id) => ids.includes(id)));
  const vendors = "For an NVIDIA GPU: install NVIDIA's driver. In a container, pass the GPU through as well.";
  if (!known) {
    const loader = needsLoader ? ['Install an OpenCL loader, such as ocl-icd.'] : [];
    return [...loader, 'For the CPU: install PoCL. For an AMD or Intel GPU: install ROCm, NEO or Mesa.', vendors];
  }
  return [
    ...(needsLoader ? [`For the loader: sudo ${known.install} ${known.loader}`] : []),
    ...Object.entries(known.drivers).map(([what, name]) => `For ${what}: sudo ${known.install} ${name}`),
    vendors,
  ];
}
