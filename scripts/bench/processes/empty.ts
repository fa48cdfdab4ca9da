// The baseline for import.ts.
export {};
