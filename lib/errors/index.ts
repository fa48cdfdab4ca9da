export * from './caller-stack';
export * from './classes';
export * from './misuse';
export * from './abort';
