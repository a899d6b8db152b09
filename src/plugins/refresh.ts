// Tells the frameworks that the program has loaded of a reload.
import type { Project } from '../analysis/snapshot';
import { mergedFacts } from '../classfile/library-facts';
import type { ClassModel } from '../classfile/model';
import * as say from '../diagnostics/catalogue';
import type { Finding, Problem } from '../diagnostics/diagnostic';
import { Remote, RemoteError } from '../jvm/remote/remote';
import type { Target } from '../jvm/target';
import type { Outdated } from '../stale/inputs';
import { culpritOf } from './culprit';
import { type Change, type Framework, NeedsConsent, type Verdict } from './plugin';
import {
  allPartsOf,
  handlesAnnotation,
  type Paths,
  type Place,
  type PlacedProblem,
  type RefreshResult,
  type Statement,
} from './result';
import { gson } from './gson';
import { jackson } from './jackson';
import { javaBeans } from './java-beans';
import { jpa } from './jpa';
import { log4j, logback } from './logging';
import { mybatis } from './mybatis';
import { containers } from './containers';
import { mockito } from './mockito';
import { jdkHttpServer, jetty, tomcat } from './servers';
import { isAbandoned, spring } from './spring';
import { springExpressions } from './spring/expressions';
import {
  editedGuards,
  guardsMadeOf,
  hasGuards as hasSpringGuards,
  pathsAtRisk,
  pathsOfGuard,
} from './spring/web/guards';
import { springdoc } from './springdoc';
import { thymeleaf } from './thymeleaf';
import { vaadin } from './vaadin';
import { validator } from './validator';

/** Caches go first, so that what Spring builds anew does not fill from old ones, and the browser is refreshed last. */
const FRAMEWORKS: Framework[] = [
  javaBeans,
  jackson,
  gson,
  validator,
  springExpressions,
  thymeleaf,
  logback,
  log4j,
  mybatis,
  spring,
  jpa,
  springdoc,
  vaadin,
  jetty,
  jdkHttpServer,
  tomcat,
  mockito,
  containers,
];
export const FACTS = mergedFacts(FRAMEWORKS.map(({ facts = {} }) => facts));
const HOTSWAP_AGENT = 'org/hotswap/agent/HotswapAgent';

const isLoaded = ({ jvm }: Target, name: string): boolean => jvm.classes.named(name).length > 0;
const loadedIn = (target: Target): Framework[] =>
  FRAMEWORKS.filter(({ markers }) => markers.some((name) => isLoaded(target, name)));

/** Finding a server takes a walk through the heap, so each is looked for only while the application still runs. */
export async function stopPlugins(target: Target, program: Remote, isRunning: () => Promise<boolean>): Promise<void> {
  for (const framework of loadedIn(target))
    if (framework === spring || (framework.stop && (await isRunning()))) await framework.stop?.(program);
}

export const isLeftToOthers = (target: Target): boolean => isLoaded(target, HOTSWAP_AGENT);

export const rerunsCode = (target: Target): boolean =>
  !isLeftToOthers(target) && loadedIn(target).some(({ redoes }) => redoes);

/** Whether a loaded framework would refresh for this. With `redoes`, code that it may run again has changed too. */
export function concernsPlugins(target: Target, describe: () => Change, redoes: () => boolean): boolean {
  const loaded = isLeftToOthers(target) ? [] : loadedIn(target).filter((framework) => 'refresh' in framework);
  const change = loaded.length > 0 ? describe() : undefined;
  return !!change && (loaded.some((framework) => framework.concerns?.(change)) || (rerunsCode(target) && redoes()));
}

/** A framework's finding may be about a guard, and one of stale code names that code. */
type Traced = Finding & { unguarded?: Paths[]; outdated?: Outdated };

/** The paths whose edited guard is not in effect for as long as this stands. */
export const unguardedBy = (project: Project, { unguarded, outdated }: Traced): Paths[] =>
  unguarded ?? (outdated ? guardsMadeOf(project, outdated) : []).flatMap((guard) => pathsOfGuard(project, guard));

const warming = (target: Target): Framework[] =>
  isLeftToOthers(target) ? [] : loadedIn(target).filter((framework) => 'warmUp' in framework);

export const mayWarmUp = (target: Target): boolean => warming(target).length > 0;

/** A framework reads edited classes by reflection, so that is made ready too. */
export async function warmUpPlugins(target: Target, project: Project): Promise<void> {
  await target.canStub().finally(() => target.invokeThread.release());
  await Remote.inEachScope(target, async (program) => {
    // With nothing changed, a refresh finds the objects that it works on, and at most drops their caches.
    const nothing = { classes: [], resources: [], outdated: [], project, resourcesWith: (): [] => [], waiting: [] };
    for (const framework of loadedIn(target).filter((framework) => framework.keepsCaches))
      await framework.refresh?.(nothing, program, new Refreshed());
    for (const framework of warming(target)) await framework.warmUp?.(program, project, new Refreshed());
  });
}

/** Whether the class has code that decides who may make a request. */
export const hasGuards = (project: Project, type: ClassModel): boolean => hasSpringGuards(project, type);

/** Whether a refresh that is taken back keeps this change out of the program too. */
export const isHeldBackByFailure = (change: Change): boolean => spring.concerns?.(change) ?? false;

const placed = (place: Place, problem: Problem): PlacedProblem => ({
  ...problem,
  place: 'path' in place ? { path: place.path, line: place.line } : place,
});

class Refreshed implements Verdict {
  readonly result: RefreshResult = {
    handled: [],
    problems: [],
    failures: [],
    waiting: [],
    statements: [],
    isTakenBack: false,
    unguarded: [],
  };
  readonly keys: string[] = [];
  readonly granted: PlacedProblem[] = [];

  constructor(private readonly consented: string[] = []) {}

  needsRestart(where: Place, problem: Problem): void {
    this.result.problems.push(placed(where, problem));
  }

  mayRun(places: Place[], step: Problem): boolean {
    const isGranted = this.consented.includes(step.message);
    (isGranted ? this.granted : this.result.waiting).push(...places.map((where) => placed(where, step)));
    return isGranted;
  }

  get isApplying(): boolean {
    return this.granted.length > 0;
  }

  changedKeys(keys: string[]): void {
    this.keys.push(...keys);
  }

  ran(statement: Statement): void {
    this.result.statements.push(statement);
  }

  filled(className: string, field: string): void {
    this.result.handled.push({ kind: 'field', className, field });
  }

  proxied(className: string): void {
    this.result.handled.push({ kind: 'proxies', className });
  }

  read(className: string, names: RegExp): void {
    this.result.handled.push({ kind: 'annotations', className, names });
  }

  hasRead(className: string, annotation: string): boolean {
    return handlesAnnotation(this.result.handled, className, annotation);
  }

  letGo(): void {
    this.result.handled.push({ kind: 'closures' });
  }

  redid(code: Outdated): void {
    this.result.handled.push(...allPartsOf([], [code]));
  }

  replaced(className: string): void {
    this.result.handled.push({ kind: 'objects', className });
  }

  forgot({ path }: { path: string }): void {
    this.result.handled.push({ kind: 'resourceCache', path });
  }

  took({ path }: { path: string }): void {
    this.result.handled.push({ kind: 'resourceContent', path });
  }
}

function markGuards({ project, classes }: Change, problems: PlacedProblem[]): void {
  for (const problem of problems) {
    const { place } = problem;
    if ('path' in place) continue;
    problem.unguarded = classes
      .filter(({ name }) => name === place.className)
      .flatMap((change) => editedGuards(project, change))
      .filter(({ member }) => member?.name === place.member?.name)
      .flatMap((guard) => pathsOfGuard(project, guard));
  }
}

/** `beforeRefresh` is called if any framework is concerned. */
export async function refreshPlugins(
  target: Target,
  describe: () => Change,
  consented: string[],
  beforeRefresh: () => Promise<void>,
): Promise<RefreshResult> {
  const refreshed = new Refreshed(consented);
  const { result } = refreshed;
  const loaded = isLeftToOthers(target) ? [] : loadedIn(target).filter((framework) => 'refresh' in framework);
  if (loaded.length === 0) return result;
  const change = describe();
  for (const { reads } of loaded) if (reads) result.handled.push({ kind: 'annotations', names: reads });
  const active = loaded.filter((framework) => framework.concerns?.(change));
  if (active.length > 0) {
    await beforeRefresh();
    await Remote.inEachScope(target, async (program) => {
      for (const framework of (await isAbandoned(program)) ? [] : active) {
        await framework.refresh?.(change, program, refreshed).catch((error: unknown) => {
          if (!(error instanceof RemoteError)) throw error;
          if (process.env.JVM_HOTSWAP_TRACE) console.error(error.message, error.frames.slice(0, 9).join(' '));
          result.isTakenBack = true;
          if (framework === spring) result.unguarded.push(...pathsAtRisk(change, refreshed.keys));
          if (result.statements.length === 0) result.waiting.push(...refreshed.granted);
          if (!(error instanceof NeedsConsent))
            result.failures.push({
              ...say.refreshFailed(framework.name, error.message),
              place: culpritOf(change, error),
            });
          // The failure speaks for all of the save.
          result.handled.push(
            ...allPartsOf(
              change.classes.map(({ name }) => name),
              change.outdated,
            ),
          );
          for (const resource of change.resources) refreshed.forgot(resource);
        });
      }
    });
    markGuards(change, result.problems);
  }
  return result;
}
