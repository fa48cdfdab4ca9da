/** Remembers where a wait began, so that an error from the event loop can point there. */
export class CallerStack {
  readonly #origin = new Error();

  attachTo<Failure extends Error>(error: Failure): Failure {
    const frames = (this.#origin.stack ?? '').split('\n').slice(2);
    error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
    return error;
  }
}
