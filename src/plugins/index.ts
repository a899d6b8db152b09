// Everything that the rest of the product may use of this folder.
export { type ClassChange, classChanges, isRedeclared, matchesClass } from './changes';
export type { Change, ResourceChange } from './plugin';
export * from './refresh';
export { RequestGate } from './requests/gate';
export * from './result';
export { BUILT_IN, factsOf, usePlugins } from './registry';
export { userPlugins } from './user-plugins';
export { remapsColumn } from './libraries/jpa';
