import { setFlagsFromString } from 'node:v8';

/** On a machine with much memory, V8 lets a heap grow to four times what it holds before it collects. Ours holds a whole project. */
export const collectSooner = (): void => setFlagsFromString('--heap-growing-percent=25');
