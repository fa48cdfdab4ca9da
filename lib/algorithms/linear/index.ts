export { matmul, type MatmulOptions, matmulSync } from './matmul';
