const interruptions = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Lets `work` clean up after a signal, and then dies of it, since only that stops a shell's script. */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    interruption.abort(name);
  };
  for (const name of interruptions) process.on(name, interrupt);
  try {
    await work(interruption.signal);
  } finally {
    for (const name of interruptions) process.off(name, interrupt);
    if (interruption.signal.aborted) process.kill(process.pid, interruption.signal.reason as NodeJS.Signals);
  }
}
