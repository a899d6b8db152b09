import { setFlagsFromString } from 'node:v8';

/** With much memory, V8 lets a heap grow to four times its live size before it collects. Ours holds a whole project. */
export const collectSooner = (): void => setFlagsFromString('--heap-growing-percent=25');
