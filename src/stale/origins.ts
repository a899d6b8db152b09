// Follows the ways to a piece of code upwards, to where each starts: in something that has run and will not again, or
// in something that may.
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

/** Why a routine does not run again, or why what it gave is kept. */
type Reason = Usage['reason'];

export interface Root extends Routine {
  reason: Reason;
  /** It has run only if this holds. */
  onlyIf?: Condition;
  /** For `lazy`. */
  field?: Field;
  /** The way to it leads through another root. */
  isAboveRoot: boolean;
  /** In calls. */
  distance: number;
}

export interface Origins {
  /** The nearest first. */
  roots: Root[];
  /** Some way starts in code that may run again. */
  recurs: boolean;
  leading: Set<string>;
  spent: Set<string>;
  /** A closure was taken for spent because the heap could not be searched. */
  isUnsure?: boolean;
}

/** A method with more ways to it than this is in general use. */
const MOST_ROUTINES = 60;
/** Of code that runs again, a result counts as kept if it is stored no more than this many calls away. */
const NEAR = 3;
const MOST_NEAR = 20;
const REMEMBERS = /^(withInitial|memoize\w*|lazy)$/;
const KEEPS = /^(add|put|set|on[A-Z]|subscribe|schedule|register|push|offer)/;

type Way = Pick<Root, 'isAboveRoot' | 'distance'>;
type Step = Routine & Way;

const START: Way = { isAboveRoot: false, distance: 0 };

const hasRun = ({ owner, method }: Routine): Condition => ({
  kind: isStatic(method) ? 'initialized' : 'instances',
  type: owner.name,
});

/** The site makes a closure that the JDK runs at once, so its calls are those of the method around it. */
const isPassing = ({ method: { code }, instruction }: Site): boolean =>
  instruction.kind === 'dynamic' && !!code && isShortLived(code, instruction);

class Search {
  readonly found: Origins = { roots: [], recurs: false, leading: new Set(), spent: new Set() };
  private readonly open: Step[] = [];

  constructor(
    private readonly project: Project,
    private readonly evidence: Evidence,
    /** It only looks for any root at all, and takes each closure for held. */
    private readonly isScouting = false,
  ) {}

  add({ owner, method }: Routine, way = START): void {
    const key = keyOfRoutine({ owner, method });
    if (!this.found.leading.has(key)) this.open.push({ ...way, owner, method });
    this.found.leading.add(key);
  }

  /** Depth first, since one way that recurs settles it, and the ways above a root only matter if none does. */
  async run(): Promise<Origins> {
    const { found, open } = this;
    for (let count = 0; open.length > 0 && !found.recurs; count++) {
      const [step] = open.splice(
        open.findLastIndex(({ isAboveRoot }) => !isAboveRoot),
        1,
      );
      if (step && count < MOST_ROUTINES) await this.visit(step);
      else if (step) this.recur(step);
    }
    found.roots.sort((a, b) => a.distance - b.distance);
    return found;
  }

  /** The roots that are near, whatever else leads here. */
  async runNear(): Promise<Origins> {
    for (const [count, step] of this.open.entries())
      if (count < MOST_NEAR && step.distance <= NEAR && !step.isAboveRoot) await this.visit(step);
    return { ...this.found, recurs: true };
  }

  private root(step: Step, reason: Reason, onlyIf?: Condition, field?: Field): void {
    this.found.roots.push({ ...step, reason, onlyIf, field });
  }

  private recur({ isAboveRoot }: Pick<Step, 'isAboveRoot'>): void {
    this.found.recurs ||= !isAboveRoot;
  }

  /** A thread that is in the caller tells whether the call is still to come, or comes round again. */
  async climb(site: Site, way = START): Promise<void> {
    const { line = 0, method } = site;
    const loops = method.code ? loopLines(method.code) : [];
    const position = loops.length > 0 || isMain(method) ? await this.evidence.positionIn(site) : 'nowhere';
    const around = loops.filter(([first, last]) => first <= line && line <= last);
    if (position !== 'nowhere') {
      const isToCome = position !== undefined && line > position;
      if (isToCome || around.some(([, last]) => position === undefined || position <= last)) return this.recur(way);
      if (position !== undefined && !isMain(method) && loops.some(([first]) => line < first && first <= position)) {
        this.found.leading.add(keyOfRoutine(site));
        return this.root({ ...site, ...way }, 'passed');
      }
    }
    this.add(site, way);
  }

  private async visit(step: Step): Promise<void> {
    const { project, evidence } = this;
    const { owner, method } = step;
    if (method.name === '<clinit>')
      return void (has(owner, Access.Synthetic) || this.root(step, 'static', hasRun(step)));
    const filed = isStatic(method) ? undefined : filesKeys(method);
    if (filed) {
      this.root(step, 'keys', { kind: 'keys', type: owner.name, filed });
      return owner.enclosing ? this.fromCreators(step) : this.recur(step);
    }
    if (isRemembered(method)) return this.root(step, 'remembered', hasRun(step));
    if (isCached(project, step)) this.root(step, 'remembered', hasRun(step));
    const lazy = (step.isAboveRoot ? [] : lazyFields(step)).filter((field) => !this.isSwitch(step, field));
    for (const field of lazy) this.root(step, 'lazy', { kind: 'set', type: owner.name, field: field.name }, field);

    const sites = callersOf(project, step);
    const isInline = sites.length > 0 && sites.every(isPassing);
    const calls = isInline ? undefined : await evidence.callsOf(step);
    const isManaged = isCalledByContainer(project, step);
    const isSetUp =
      isLifecycle(project, method) || isManaged
        ? calls !== 'again' && calls !== 'never'
        : (calls === undefined && isSetUpByName(project, step)) ||
          (calls === 'once' && sites.length === 0 && configuresLibrary(project, step));
    const isGuarded = lazy.length > 0 && step.distance > 0;
    if (isConstructor(method)) this.root(step, 'constructor', hasRun(step));
    else if (isMain(method) && (evidence.mainClass ?? owner.name) === owner.name)
      this.root(step, 'main', { kind: 'initialized', type: owner.name });
    else if (isManaged && isSetUp) this.root(step, 'container', { kind: 'initialized', type: owner.name });
    else if (calls === 'atStart') this.root(step, 'seenAtStart');
    else if (isSetUp)
      this.root(step, 'setUp', sites.length > 0 ? hasRun(step) : { kind: 'initialized', type: owner.name });
    else if (isGuarded) return;
    else if (sites.length === 0 && owner.enclosing && calls === undefined) await this.fromCreators(step);
    else if (sites.length === 0 || calls === 'again' || (calls === 'once' && !isLambdaBody(method))) this.recur(step);

    const isSettled = isConstructor(method) || isSetUp || isGuarded;
    for (const site of sites) {
      if (site.instruction.kind === 'dynamic' && !isConstructor(method) && calls !== 'atStart')
        await this.fromClosure(step, site);
      if (calls !== 'atStart')
        await this.climb(site, { isAboveRoot: step.isAboveRoot || isSettled, distance: step.distance + 1 });
    }
  }

  /** A flag that other methods set too goes on and off. */
  private isSwitch({ owner, method }: Routine, field: Field): boolean {
    const sets = (): Site[] =>
      usesOfField(this.project, owner, field.name, isStatic(field) ? Op.putstatic : Op.putfield);
    return (
      field.descriptor === 'Z' && sets().some((site) => site.method !== method && !site.method.name.startsWith('<'))
    );
  }

  /** The heap is asked only about a closure that is made by code which ran once. */
  private async isSpent(creator: Site, held: Condition): Promise<boolean> {
    if (this.isScouting) return false;
    const search = new Search(this.project, this.evidence, true);
    await search.climb(creator);
    const { roots } = await search.run();
    const isHeld = roots.length === 0 || (await this.evidence.isHeld(held));
    if (isHeld === undefined) this.found.isUnsure = true;
    return !isHeld;
  }

  /** A closure that is kept starts a way of its own. */
  private async fromClosure(step: Step, site: Site): Promise<void> {
    const { code } = site.method;
    if (!code || site.instruction.kind !== 'dynamic') return;
    const consumer = consumerOf(code, site.instruction);
    const cache = consumer?.ref.name === 'computeIfAbsent' ? mapFieldBefore(site, site.instruction) : undefined;
    if (cache) this.root(step, 'remembered', { kind: 'filled', type: site.owner.name, field: cache });
    if (isPassing(site)) return;
    const type = returnType(site.instruction.site.descriptor);
    const calls = await this.evidence.callsOf(step);
    const held = { kind: 'lambda', owner: site.owner.name, method: step.method.name } as const;
    const isStored = !!consumer && (consumer.op < Op.invokevirtual || KEEPS.test(consumer.ref.name));
    if (REMEMBERS.test(consumer?.ref.name ?? '') && calls !== 'never') return this.root(step, 'remembered', held);
    if ((calls === undefined && isSetUpType(type)) || isBeanUsedInSetUp(this.project, site, calls))
      return this.root(step, 'setUp', { kind: 'initialized', type: site.owner.name });
    if (type === 'Ljava/util/Comparator;' && isLambdaBody(step.method) && calls !== 'never')
      this.root(step, 'keys', { kind: 'keys', type: site.owner.name, filed: 'sorted', lambda: step.method.name });
    const isKnownToRecur = isStored || calls === 'never' || calls === 'again';
    if (!isKnownToRecur && (await this.isSpent(site, held))) this.found.spent.add(keyOfRoutine(step));
    else this.recur(step);
  }

  /** The same for a method of an anonymous class that only a library calls. */
  private async fromCreators(step: Step): Promise<void> {
    const { name } = step.owner;
    const [site] = creatorsOf(this.project, name);
    if (!site || !(await this.isSpent(site, { kind: 'instances', type: name }))) return this.recur(step);
    this.found.spent.add(name);
    await this.climb(site, step);
  }
}

/** Of a routine that may run again, only the roots that can have kept its result are sought. */
export async function originsOfRoutine(project: Project, evidence: Evidence, routine: Routine): Promise<Origins> {
  const start = (): Search => {
    const search = new Search(project, evidence);
    search.add(routine);
    return search;
  };
  const found = await start().run();
  return found.recurs && !routine.method.descriptor.endsWith('V') ? start().runNear() : found;
}

/** For a value, from the places that read it. */
export async function originsOfSites(project: Project, evidence: Evidence, sites: Site[]): Promise<Origins> {
  const start = async (): Promise<Search> => {
    const search = new Search(project, evidence);
    for (const site of sites) await search.climb(site);
    return search;
  };
  const found = await (await start()).run();
  return found.recurs ? (await start()).runNear() : found;
}
