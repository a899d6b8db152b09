// The planner's interface to changes of a class's header: its supertypes, its kind and its modifiers. The JVM lets none
// of these change, so they are emulated by the code in ../rewriting, or the class is replaced by one of another name.
export { affectedByHeader } from './affected-classes';
export { type Attempt, emulationOf, isEmulating } from './difference';
export { withFoldedBodies } from './enum-bodies';
export { admittedHeader } from './headers';
export { HierarchyPlanner } from './hierarchy-planner';
export { withReplacementNames, withReplacements } from './replaced-project';
export { planWithRetries } from './retries';
