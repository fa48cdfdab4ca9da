// clkit/cluster: calls spread over machines, through BullMQ and Redis.
export { Cluster, type ClusterOptions } from './cluster';
export type { ClusterCallOptions, ClusterLauncher, ClusterProgress, WorkerReport } from './launcher';
export { ClusterWorker, type ClusterWorkerOptions } from './worker';
