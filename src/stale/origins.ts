// Follows the calls of a piece of code upwards, to the entry points that have run and will not run again, and to the
// callers that may run again.
import { keyOfRoutine, type Project, type Routine } from '../analysis/snapshot';
import { Access, type Field, has, isConstructor, isStatic } from '../classfile/model';
import { returnType } from '../classfile/names';
import { Op } from '../classfile/opcodes';
import type { Usage } from '../diagnostics/catalogue';
import type { Condition } from '../diagnostics/diagnostic';
import { consumerOf, isShortLived } from '../graft/closures';
import { callersOf, creatorsOf, type Site, usesOfField } from '../analysis/call-graph';
import {
  filesKeys,
  isCached,
  isCalledByContainer,
  isLambdaBody,
  isLifecycle,
  isMain,
  isRemembered,
  isSetUpByName,
  isSetUpType,
  lazyFields,
  mapFieldBefore,
} from './conventions';
import { loopLines } from '../analysis/control-flow';
import { configuresLibrary, isBeanUsedInSetUp } from './set-up-callers';
import type { Evidence } from './inputs';

/** Why a routine does not run again, or why its result is kept. */
type Reason = Usage['reason'];

export interface EntryPoint extends Routine {
  reason: Reason;
  /** The routine has run only if this condition holds. */
  onlyIf?: Condition;
  /** The lazily set field, if the reason is `lazy`. */
  field?: Field;
  /** The path from here to the edited code leads through another entry point. */
  isAboveEntry: boolean;
  /** The number of calls between this routine and the edited code. */
  distance: number;
}

export interface Origins {
  /** The run-once entry points, the nearest first. */
  entries: EntryPoint[];
  /** Some path starts in code that may run again. */
  recurs: boolean;
  onPath: Set<string>;
  discarded: Set<string>;
  /** A closure was assumed to be discarded because the heap could not be searched. */
  isUnsure?: boolean;
}

/** A method with more direct and indirect callers than this is in general use. */
const MOST_ROUTINES = 60;
/** The result of code that runs again counts as kept if it is stored no more than this many calls away. */
const NEAR = 3;
const MOST_NEAR = 20;
const REMEMBERS = /^(withInitial|memoize\w*|lazy)$/;
const KEEPS = /^(add|put|set|on[A-Z]|subscribe|schedule|register|push|offer)/;

type Way = Pick<EntryPoint, 'isAboveEntry' | 'distance'>;
type Step = Routine & Way;

const START: Way = { isAboveEntry: false, distance: 0 };

const hasRun = ({ owner, method }: Routine): Condition => ({
  kind: isStatic(method) ? 'initialized' : 'instances',
  type: owner.name,
});

/** The site makes a closure that the JDK runs at once, so its calls are those of the method around it. */
const isRunAtOnce = ({ method: { code }, instruction }: Site): boolean =>
  instruction.kind === 'dynamic' && !!code && isShortLived(code, instruction);

class Search {
  readonly found: Origins = { entries: [], recurs: false, onPath: new Set(), discarded: new Set() };
  private readonly open: Step[] = [];

  constructor(
    private readonly project: Project,
    private readonly evidence: Evidence,
    /** Set for a search that only asks whether there is any entry point. It takes each closure to be held. */
    private readonly assumesHeld = false,
  ) {}

  add({ owner, method }: Routine, way = START): void {
    const key = keyOfRoutine({ owner, method });
    if (!this.found.onPath.has(key)) this.open.push({ ...way, owner, method });
    this.found.onPath.add(key);
  }

  /** Searches depth first, since one path that recurs ends the search. Paths above an entry point come last. */
  async run(): Promise<Origins> {
    const { found, open } = this;
    for (let count = 0; open.length > 0 && !found.recurs; count++) {
      const [step] = open.splice(
        open.findLastIndex(({ isAboveEntry }) => !isAboveEntry),
        1,
      );
      if (step && count < MOST_ROUTINES) await this.visit(step);
      else if (step) this.recur(step);
    }
    found.entries.sort((a, b) => a.distance - b.distance);
    return found;
  }

  /** Finds the entry points within a few calls, even though the code also runs again. */
  async runNear(): Promise<Origins> {
    for (const [count, step] of this.open.entries())
      if (count < MOST_NEAR && step.distance <= NEAR && !step.isAboveEntry) await this.visit(step);
    return { ...this.found, recurs: true };
  }

  private addEntry(step: Step, reason: Reason, onlyIf?: Condition, field?: Field): void {
    this.found.entries.push({ ...step, reason, onlyIf, field });
  }

  private recur({ isAboveEntry }: Pick<Step, 'isAboveEntry'>): void {
    this.found.recurs ||= !isAboveEntry;
  }

  /** If a thread is in the caller, its line tells whether the call is still to come, or comes round again in a loop. */
  async addCaller(site: Site, way = START): Promise<void> {
    const { line = 0, method } = site;
    const loops = method.code ? loopLines(method.code) : [];
    const position = loops.length > 0 || isMain(method) ? await this.evidence.positionIn(site) : 'nowhere';
    const around = loops.filter(([first, last]) => first <= line && line <= last);
    if (position !== 'nowhere') {
      const isToCome = position !== undefined && line > position;
      if (isToCome || around.some(([, last]) => position === undefined || position <= last)) return this.recur(way);
      if (position !== undefined && !isMain(method) && loops.some(([first]) => line < first && first <= position)) {
        this.found.onPath.add(keyOfRoutine(site));
        return this.addEntry({ ...site, ...way }, 'passed');
      }
    }
    this.add(site, way);
  }

  private async visit(step: Step): Promise<void> {
    const { project, evidence } = this;
    const { owner, method } = step;
    if (method.name === '<clinit>')
      return void (has(owner, Access.Synthetic) || this.addEntry(step, 'static', hasRun(step)));
    const filed = isStatic(method) ? undefined : filesKeys(method);
    if (filed) {
      this.addEntry(step, 'keys', { kind: 'keys', type: owner.name, filed });
      return owner.enclosing ? this.fromCreators(step) : this.recur(step);
    }
    if (isRemembered(method)) return this.addEntry(step, 'remembered', hasRun(step));
    if (isCached(project, step)) this.addEntry(step, 'remembered', hasRun(step));
    const lazy = (step.isAboveEntry ? [] : lazyFields(step)).filter((field) => !this.isSwitch(step, field));
    for (const field of lazy) this.addEntry(step, 'lazy', { kind: 'set', type: owner.name, field: field.name }, field);

    const sites = callersOf(project, step);
    const isInline = sites.length > 0 && sites.every(isRunAtOnce);
    const calls = isInline ? undefined : await evidence.callsOf(step);
    const isManaged = isCalledByContainer(project, step);
    const isSetUp =
      isLifecycle(project, method) || isManaged
        ? calls !== 'again' && calls !== 'never'
        : (calls === undefined && isSetUpByName(project, step)) ||
          (calls === 'once' && sites.length === 0 && configuresLibrary(project, step));
    const isGuarded = lazy.length > 0 && step.distance > 0;
    if (isConstructor(method)) this.addEntry(step, 'constructor', hasRun(step));
    else if (isMain(method) && (evidence.mainClass ?? owner.name) === owner.name)
      this.addEntry(step, 'main', { kind: 'initialized', type: owner.name });
    else if (isManaged && isSetUp) this.addEntry(step, 'container', { kind: 'initialized', type: owner.name });
    else if (calls === 'atStart') this.addEntry(step, 'seenAtStart');
    else if (isSetUp)
      this.addEntry(step, 'setUp', sites.length > 0 ? hasRun(step) : { kind: 'initialized', type: owner.name });
    else if (isGuarded) return;
    else if (sites.length === 0 && owner.enclosing && calls === undefined) await this.fromCreators(step);
    else if (sites.length === 0 || calls === 'again' || (calls === 'once' && !isLambdaBody(method))) this.recur(step);

    const isSettled = isConstructor(method) || isSetUp || isGuarded;
    for (const site of sites) {
      if (site.instruction.kind === 'dynamic' && !isConstructor(method) && calls !== 'atStart')
        await this.fromClosure(step, site);
      if (calls !== 'atStart')
        await this.addCaller(site, { isAboveEntry: step.isAboveEntry || isSettled, distance: step.distance + 1 });
    }
  }

  /** Whether other methods set the boolean field too, which makes it a switch and not a lazy initialization. */
  private isSwitch({ owner, method }: Routine, field: Field): boolean {
    const sets = (): Site[] =>
      usesOfField(this.project, owner, field.name, isStatic(field) ? Op.putstatic : Op.putfield);
    return (
      field.descriptor === 'Z' && sets().some((site) => site.method !== method && !site.method.name.startsWith('<'))
    );
  }

  /** Whether nothing holds a closure any more. The heap is asked only if the code that creates the closure ran once. */
  private async isDiscarded(creator: Site, held: Condition): Promise<boolean> {
    if (this.assumesHeld) return false;
    const search = new Search(this.project, this.evidence, true);
    await search.addCaller(creator);
    const { entries } = await search.run();
    const isHeld = entries.length === 0 || (await this.evidence.isHeld(held));
    if (isHeld === undefined) this.found.isUnsure = true;
    return !isHeld;
  }

  /** A closure that is kept may run again, whatever the code that created it does. */
  private async fromClosure(step: Step, site: Site): Promise<void> {
    const { code } = site.method;
    if (!code || site.instruction.kind !== 'dynamic') return;
    const consumer = consumerOf(code, site.instruction);
    const cache = consumer?.ref.name === 'computeIfAbsent' ? mapFieldBefore(site, site.instruction) : undefined;
    if (cache) this.addEntry(step, 'remembered', { kind: 'filled', type: site.owner.name, field: cache });
    if (isRunAtOnce(site)) return;
    const type = returnType(site.instruction.site.descriptor);
    const calls = await this.evidence.callsOf(step);
    const held = { kind: 'lambda', owner: site.owner.name, method: step.method.name } as const;
    const isStored = !!consumer && (consumer.op < Op.invokevirtual || KEEPS.test(consumer.ref.name));
    if (REMEMBERS.test(consumer?.ref.name ?? '') && calls !== 'never') return this.addEntry(step, 'remembered', held);
    if ((calls === undefined && isSetUpType(type)) || isBeanUsedInSetUp(this.project, site, calls))
      return this.addEntry(step, 'setUp', { kind: 'initialized', type: site.owner.name });
    if (type === 'Ljava/util/Comparator;' && isLambdaBody(step.method) && calls !== 'never')
      this.addEntry(step, 'keys', { kind: 'keys', type: site.owner.name, filed: 'sorted', lambda: step.method.name });
    const isKnownToRecur = isStored || calls === 'never' || calls === 'again';
    if (!isKnownToRecur && (await this.isDiscarded(site, held))) this.found.discarded.add(keyOfRoutine(step));
    else this.recur(step);
  }

  /** Like `fromClosure`, for a method of an anonymous class that only a library calls. */
  private async fromCreators(step: Step): Promise<void> {
    const { name } = step.owner;
    const [site] = creatorsOf(this.project, name);
    if (!site || !(await this.isDiscarded(site, { kind: 'instances', type: name }))) return this.recur(step);
    this.found.discarded.add(name);
    await this.addCaller(site, step);
  }
}

/** For a routine that may run again, finds only the entry points that can have kept its result. */
export async function originsOfRoutine(project: Project, evidence: Evidence, routine: Routine): Promise<Origins> {
  const start = (): Search => {
    const search = new Search(project, evidence);
    search.add(routine);
    return search;
  };
  const found = await start().run();
  return found.recurs && !routine.method.descriptor.endsWith('V') ? start().runNear() : found;
}

/** Starts from the places that read a value. */
export async function originsOfSites(project: Project, evidence: Evidence, sites: Site[]): Promise<Origins> {
  const start = async (): Promise<Search> => {
    const search = new Search(project, evidence);
    for (const site of sites) await search.addCaller(site);
    return search;
  };
  const found = await (await start()).run();
  return found.recurs ? (await start()).runNear() : found;
}
