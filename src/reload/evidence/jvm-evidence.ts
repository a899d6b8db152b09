// Answers the staleness check's questions by asking the running JVM.
import type { Routine } from '../../analysis/snapshot';
import { type Field, isStatic } from '../../classfile/model';
import type { Condition, Finding } from '../../diagnostics/diagnostic';
import { type ClassState, keyOf } from '../../graft/class-state';
import { hasSpareField } from '../../graft/spare-field';
import type { Id } from '../../jdwp/codec';
import { Remote } from '../../jvm/remote/remote';
import { LoaderScope } from '../../jvm/swap/loader-scope';
import type { Target } from '../../jvm/target';
import { threadsOf } from '../../jvm/threads';
import type { Calls, Evidence } from '../../stale/inputs';
import type { StartWatch } from './start-watch';

export interface InstanceCount {
  /** Undefined on a heap that is too large to count them. */
  objects: number | undefined;
  /** How many of the class's edited methods have run. */
  firstRuns: number;
}

/** Without a count, objects may have been made if the edited code has run. */
export const hasGrown = (before: InstanceCount, now: InstanceCount): boolean =>
  before.objects === undefined || now.objects === undefined
    ? now.firstRuns > before.firstRuns
    : now.objects > before.objects;

export class JvmEvidence implements Evidence {
  mainClass: string | undefined;
  /** A closure that the program holds is seldom let go, and asking walks the heap. */
  private readonly heldClosures = new Set<string>();
  private readonly firstRuns = new Map<string, number>();
  private readonly haveRun = new Set<string>();
  private readonly answers = new Map<string, Promise<boolean | undefined>>();

  constructor(
    private readonly target: Target,
    readonly startWatch: StartWatch,
  ) {}

  /** The JVM's answers are cached until this is called. */
  forget(): void {
    this.answers.clear();
  }

  clear(): void {
    this.heldClosures.clear();
    this.haveRun.clear();
  }

  readonly holds = (condition: Condition): Promise<boolean | undefined> => {
    const key = JSON.stringify(condition);
    const answer = this.answers.get(key) ?? this.ask(condition);
    this.answers.set(key, answer);
    return answer;
  };

  async isHeld(closure: Condition): Promise<boolean | undefined> {
    const key = JSON.stringify(closure);
    if (this.heldClosures.has(key)) return true;
    if (closure.kind === 'lambda' && !(await this.holds({ ...closure, kind: 'lambdaMade' }))) return true;
    const isHeld = (await this.holds(closure)) ?? (this.haveRun.has(key) || undefined);
    if (isHeld) this.heldClosures.add(key);
    return isHeld;
  }

  /** Like `holds`, without the cache. */
  async ask(condition: Condition): Promise<boolean | undefined> {
    const answers: (boolean | undefined)[] = [];
    for (const scope of await this.target.scopes())
      answers.push(await new LoaderScope(this.target, scope).holds(condition, false));
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
  }

  /** Counts the objects that a finding is about, without those of subclasses. */
  async countFor({ onlyIf, className }: Finding): Promise<InstanceCount> {
    const types = this.target.jvm.classes.named(onlyIf?.kind === 'instances' ? onlyIf.type : '');
    return { objects: await this.target.heap.count(types), firstRuns: this.firstRuns.get(className) ?? 0 };
  }

  count(className: string): Promise<number | undefined> {
    return this.target.heap.count(this.target.jvm.classes.named(className));
  }

  fieldsInTable(): { className: string; field: Field }[] {
    const { classStates, hasFieldFilter } = this.target;
    // An inserted superclass uses the spare fields of the classes below it.
    const hasPlace = ({ bodies }: ClassState): boolean => (bodies.isEmulated ? hasFieldFilter : hasSpareField(bodies));
    const found = new Map<string, { className: string; field: Field }>();
    for (const classState of classStates.values()) {
      if (classState.companions.length === 0 || hasPlace(classState)) continue;
      for (const field of classState.source.fields)
        if (!isStatic(field) && keyOf(field) in classState.fieldHomes)
          found.set(`${classState.name}.${field.name}`, { className: classState.name, field });
    }
    return [...found.values()];
  }

  /** Edited code has run for the first time. If the program itself ran a closure's code, then it holds that closure. */
  noteRun(className: string, method: string, isByRefresh: boolean): void {
    const closures: Condition[] = [
      { kind: 'lambda', owner: className, method },
      { kind: 'instances', type: className },
    ];
    for (const closure of isByRefresh ? [] : closures) this.haveRun.add(JSON.stringify(closure));
    this.firstRuns.set(className, (this.firstRuns.get(className) ?? 0) + 1);
  }

  callsOf(routine: Routine): Promise<Calls | undefined> {
    return this.startWatch.callsOf(routine, (site) => this.positionIn(site));
  }

  async isInside(classes: RegExp): Promise<boolean> {
    const { target } = this;
    if (target.jvm.can.debug) return (await target.frames.classNames()).some((name) => classes.test(name));
    const threads = await Remote.within(target, undefined, threadsOf);
    return threads.some(({ frames }) => frames.some((frame) => classes.test(frame.replaceAll('.', '/'))));
  }

  /** The method may be in a companion. */
  async placesOf({ owner, method }: Routine): Promise<{ type: Id; method: Id }[]> {
    const places = this.target.jvm.classes.named(owner.name).map((type) => this.target.placeOf(type, method));
    return (await Promise.all(places)).flatMap((place) => place ?? []);
  }

  async positionIn(routine: Routine): Promise<number | 'nowhere' | undefined> {
    if (!this.target.jvm.can.debug) return undefined;
    for (const { type, method } of await this.placesOf(routine)) {
      const position = await this.target.frames.positionIn(
        type,
        method,
        routine.method.name + routine.method.descriptor,
      );
      if (position !== 'nowhere') return position;
    }
    return 'nowhere';
  }
}
