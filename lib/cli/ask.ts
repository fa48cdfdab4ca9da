// --device ask
export function resolveDevice(selector: string | undefined): Promise<string | undefined> {
  return Promise.resolve(selector);
}
