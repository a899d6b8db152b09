// Every message that has a code, but for those in the plug-ins' `messages.ts`. Other code calls `say.something(…)`.
export * from './consent';

export * from './failures';
export * from './files';
export * from './frameworks';
export * from './rejections';
export * from './stale';
export * from './statics';
export * from './warnings';
