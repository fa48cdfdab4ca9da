import type { Case } from '../measure';

export const cases: Record<string, Case> = {};
