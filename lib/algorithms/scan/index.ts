export { scan, type ScanOptions, scanSync } from './scan';
