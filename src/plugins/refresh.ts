// Tells the frameworks that the program has loaded of a reload.
import * as say from '../diagnostics/catalogue';
import type { Finding, Problem } from '../diagnostics/diagnostic';
import { Remote, RemoteError } from '../jvm/remote/remote';
import type { Target } from '../jvm/target';
import type { Outdated, Project } from '../stale/inputs';
import { culpritOf } from './culprit';
import { type Change, type Framework, NeedsConsent, type Place, type Statement, type Verdict } from './framework';
import { gson } from './gson';
import { jackson } from './jackson';
import { javaBeans } from './java-beans';
import { jpa } from './jpa';
import { log4j, logback } from './logging';
import { mybatis } from './mybatis';
import { jdkHttpServer, jetty } from './servers';
import { isAbandoned, spring } from './spring';
import { springExpressions } from './spring/expressions';
import { editedGuards, guardsMadeOf, pathsAtRisk, pathsOfGuard } from './spring/web/guards';
import type { Paths } from './spring/web/protected-paths';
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
];
export const READERS = FRAMEWORKS.flatMap(({ reader }) => reader ?? []);
const HOTSWAP_AGENT = 'org/hotswap/agent/HotswapAgent';

const isLoaded = ({ jvm }: Target, name: string): boolean => jvm.classes.named(name).length > 0;
const loadedIn = (target: Target): Framework[] =>
  FRAMEWORKS.filter(({ markers }) => markers.some((name) => isLoaded(target, name)));

/** Finding a server takes a walk through the heap, so each is looked for only while the application still runs. */
export async function stopFrameworks(
  target: Target,
  program: Remote,
  isRunning: () => Promise<boolean>,
): Promise<void> {
  for (const framework of loadedIn(target))
    if (framework === spring || (framework.stop && (await isRunning()))) await framework.stop?.(program);
}

export const isLeftToOthers = (target: Target): boolean => isLoaded(target, HOTSWAP_AGENT);

export const redoesCode = (target: Target): boolean =>
  !isLeftToOthers(target) && loadedIn(target).some(({ redoes }) => redoes);

/** Whether a loaded framework would refresh for this. With `redoes`, code that it may run again has changed too. */
export function concernsFrameworks(target: Target, describe: () => Change, redoes: () => boolean): boolean {
  const loaded = isLeftToOthers(target) ? [] : loadedIn(target).filter((framework) => 'refresh' in framework);
  const change = loaded.length > 0 ? describe() : undefined;
  return !!change && (loaded.some((framework) => framework.concerns?.(change)) || (redoesCode(target) && redoes()));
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
export async function warmUpFrameworks(target: Target, project: Project): Promise<void> {
  await target.canStub().finally(() => target.helper.release());
  await Remote.inEachScope(target, async (program) => {
    // With nothing changed, a refresh finds the objects that it works on, and at most drops their caches.
    const nothing = { classes: [], resources: [], outdated: [], project, resourcesWith: (): [] => [], waiting: [] };
    for (const framework of loadedIn(target).filter((framework) => framework.keepsCaches))
      await framework.refresh?.(nothing, program, new Refreshed());
    for (const framework of warming(target)) await framework.warmUp?.(program, project, new Refreshed());
  });
}

/** Whether a framework has taken up an annotation of a class, or with no class the outdated code of this key. */
export type Claim = (className: string, annotation: string) => boolean;

/** In place of an annotation, for the objects of a class. */
export const OBJECTS = '';

const findingAt = (where: Place, problem: Problem): Finding => ({
  ...('path' in where ? { className: where.path, line: where.line } : where),
  ...problem,
});

export class Refreshed implements Verdict {
  /** For a resource, `className` is its path. */
  readonly findings: Traced[] = [];
  readonly failures: Finding[] = [];
  /** The steps that wait for consent. */
  readonly waiting: Finding[] = [];
  /** A framework failed, or could not go on without a step that waits, and has kept what it had. */
  isTakenBack = false;
  /** The paths whose edited guards were taken back with the rest. */
  readonly unguarded: Paths[] = [];
  readonly keys: string[] = [];
  /** The steps that the user chose, and that were let through. */
  readonly granted: Finding[] = [];
  readonly statements: Statement[] = [];
  readonly claims: Claim[] = [];
  private readonly filledFields = new Set<string>();
  private readonly proxiedTypes = new Set<string>();
  hasLetGo = false;
  readonly taken = new Set<string>();
  readonly forgotten = new Set<string>();

  /** `consented` are the messages of the steps for which the user has chosen Apply. */
  constructor(private readonly consented: string[] = []) {}

  needsRestart(where: Place, problem: Problem): void {
    this.findings.push(findingAt(where, problem));
  }

  mayRun(places: Place[], step: Problem): boolean {
    const isGranted = this.consented.includes(step.message);
    (isGranted ? this.granted : this.waiting).push(...places.map((where) => findingAt(where, step)));
    return isGranted;
  }

  get isApplying(): boolean {
    return this.granted.length > 0;
  }

  changedKeys(keys: string[]): void {
    this.keys.push(...keys);
  }

  ran(statement: Statement): void {
    this.statements.push(statement);
  }

  filled(className: string, field: string): void {
    this.filledFields.add(`${className}.${field}`);
  }

  proxied(className: string): void {
    this.proxiedTypes.add(className);
  }

  /** Whether it ends one of the planner's warnings. */
  ends({ code, className, member }: Finding): boolean {
    if (code === 'proxy-handler') return this.proxiedTypes.has(className);
    return code === 'field-without-value' && this.filledFields.has(`${className}.${member?.name}`);
  }

  read(className: string, annotations: RegExp): void {
    this.claims.push((name, annotation) => name === className && annotations.test(annotation));
  }

  hasRead(className: string, annotation: string): boolean {
    return this.claims.some((claim) => claim(className, annotation));
  }

  letGo(): void {
    this.hasLetGo = true;
  }

  redid({ key }: Outdated): void {
    this.letGo();
    this.claims.push((name, part) => name === '' && part === key);
  }

  replaced(className: string): void {
    this.claims.push((name, part) => name === className && part === OBJECTS);
  }

  forgot({ path }: { path: string }): void {
    this.forgotten.add(path);
  }

  took({ path }: { path: string }): void {
    this.taken.add(path);
  }
}

function markGuards({ project, classes }: Change, findings: Traced[]): void {
  for (const finding of findings) {
    const guards = classes
      .filter(({ name }) => name === finding.className)
      .flatMap((change) => editedGuards(project, change));
    finding.unguarded = guards
      .filter(({ member }) => member?.name === finding.member?.name)
      .flatMap((guard) => pathsOfGuard(project, guard));
  }
}

/** `beforeRefresh` is called if any framework is concerned. */
export async function refreshFrameworks(
  target: Target,
  describe: () => Change,
  consented: string[],
  beforeRefresh: () => Promise<void>,
): Promise<Refreshed> {
  const refreshed = new Refreshed(consented);
  const loaded = isLeftToOthers(target) ? [] : loadedIn(target).filter((framework) => 'refresh' in framework);
  if (loaded.length === 0) return refreshed;
  const change = describe();
  refreshed.claims.push((_, annotation) => loaded.some(({ reads }) => reads?.test(annotation)));
  const active = loaded.filter((framework) => framework.concerns?.(change));
  if (active.length > 0) {
    await beforeRefresh();
    await Remote.inEachScope(target, async (program) => {
      for (const framework of (await isAbandoned(program)) ? [] : active) {
        await framework.refresh?.(change, program, refreshed).catch((error: unknown) => {
          if (!(error instanceof RemoteError)) throw error;
          if (process.env.JVM_HOTSWAP_TRACE) console.error(error.message, error.frames.slice(0, 9).join(' '));
          refreshed.isTakenBack = true;
          if (framework === spring) refreshed.unguarded.push(...pathsAtRisk(change, refreshed.keys));
          if (refreshed.statements.length === 0) refreshed.waiting.push(...refreshed.granted);
          if (!(error instanceof NeedsConsent))
            refreshed.failures.push({
              ...say.refreshFailed(framework.name, error.message),
              ...culpritOf(change, error),
            });
          // The failure speaks for all of the save.
          for (const { name } of change.classes) {
            refreshed.read(name, /./);
            refreshed.proxied(name);
          }
          for (const code of change.outdated) refreshed.redid(code);
          for (const resource of change.resources) refreshed.forgot(resource);
        });
      }
    });
    markGuards(change, refreshed.findings);
  }
  return refreshed;
}
