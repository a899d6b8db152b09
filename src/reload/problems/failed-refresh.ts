// The changes that the plug-ins have yet to apply, because their refresh failed or waits for consent. No I/O.
import type { Diagnostic } from '../../diagnostics/diagnostic';
import type { Paths, ResourceChange } from '../../plugins';
import type { Outdated } from '../../stale/inputs';

/** The changes that one refresh has to apply. */
export interface Work {
  /** Each class as the plug-ins last saw it; undefined for a class that they have never seen. */
  classes: Map<string, Buffer | undefined>;
  resources: ResourceChange[];
  outdated: Outdated[];
  /** The classes that have made way for replacement classes. */
  replaced: string[];
  /** The files that each get a warning while the refresh fails, wherever the fault is. */
  toWarn?: string[];
}

export const NO_WORK: Work = { classes: new Map(), resources: [], outdated: [], replaced: [] };

export interface FailedRefresh extends Work {
  diagnostics: Diagnostic[];
  /** The request paths whose edited access rules are not in effect because of it. */
  unguarded: Paths[];
}

export const overlap = (first: Work, second: Work): boolean =>
  [...first.classes.keys()].some((name) => second.classes.has(name)) ||
  first.resources.some(({ path }) => second.resources.some((resource) => resource.path === path));

/** Each file keeps its oldest `before` and its newest text. */
export function joinWork(works: Work[]): Work {
  const resources = new Map<string, ResourceChange>();
  for (const resource of works.flatMap((work) => work.resources))
    resources.set(resource.path, { ...resource, before: (resources.get(resource.path) ?? resource).before });
  return {
    classes: new Map(works.toReversed().flatMap(({ classes }) => [...classes])),
    resources: [...resources.values()],
    replaced: works.flatMap(({ replaced }) => replaced),
    toWarn: [...new Set(works.flatMap(({ toWarn = [] }) => toWarn))],
    outdated: [...new Map(works.flatMap(({ outdated }) => outdated).map((code) => [code.key, code])).values()],
  };
}
