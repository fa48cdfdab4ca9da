export { matmul, type MatmulOptions, matmulSync } from './matmul';
export { matvec, matvecSync } from './matvec';
export { type CsrMatrix, spmv, spmvSync } from './spmv';
export { transpose, transposeSync } from './transpose';
