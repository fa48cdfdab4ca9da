export { histogram, type HistogramOptions, histogramSync } from './histogram';
export { filter, filterSync, partition, partitionSync, unique, type UniqueOptions, uniqueSync } from './select';
