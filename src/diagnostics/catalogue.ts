// Every message that has a code. Other folders word none of their own: they call `say.something(…)`.
export * from './consent';
export * from './database';
export * from './failures';
export * from './files';
export * from './frameworks';
export * from './rejections';
export * from './stale';
export * from './statics';
export * from './warnings';
