// Preloaded into the command and its child, each of which adds its peak memory in KiB to a file.
import { appendFileSync } from 'node:fs';

process.on('exit', () => {
  appendFileSync(process.env.PEAK_MEMORY_FILE as string, `${process.resourceUsage().maxRSS}\n`);
});
