// Everything that the rest of the product may use of this folder.
export { type ClassChange, classChanges, isRedeclared } from './changes';
export type { Change, ResourceChange } from './plugin';
export * from './refresh';
export { RequestGate } from './requests/gate';
export * from './result';
