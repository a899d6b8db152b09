// Marks each changed method until its new code has first run. A mark is a breakpoint that stops nothing, and that the
// JVM drops at its first hit.
import { keyOfRoutine, type Routine } from '../../analysis/snapshot';
import { Access, firstLine, has, isConstructor, type Method } from '../../classfile/model';
import { binaryName } from '../../classfile/names';
import { withKey } from '../../graft/class-state';
import { codeLocation, type Id, NULL } from '../../jdwp/codec';
import { EventKind, type JdwpEvent, SuspendPolicy } from '../../jdwp/events';
import type { Request } from '../../jvm/jvm';
import { CALLS_THREAD } from '../../jvm/remote/remote';
import type { RedefinitionListener, Target } from '../../jvm/target';
import { isLambdaBody } from '../../stale/conventions';
import type { ClassEdit } from '../../stale/inputs';
import { Versions } from '../../stale/versions';
import type { Mark } from '../report';
import type { JvmEvidence } from './jvm-evidence';
import type { RunningProject } from './running-project';

/** A checkout may change thousands of methods, and each breakpoint stops the JVM for a moment. */
const MOST_MARKS = 200;

interface Marked extends Routine {
  mark: Mark;
  /** Undefined while it has no breakpoints. */
  probes?: { type: Id; request: Request }[];
}

const isWritten = (method: Method): boolean =>
  !!method.code && method.name !== '<clinit>' && (!has(method, Access.Synthetic) || isLambdaBody(method));

export class FirstRuns implements RedefinitionListener {
  private readonly marked = new Map<string, Marked>();
  /** The marked methods that the program has run since the last swap. */
  private readonly haveRun = new Set<string>();

  constructor(
    private readonly target: Target,
    private readonly project: RunningProject,
    private readonly evidence: JvmEvidence,
    private readonly onMarked: (marks: Mark[]) => void,
    private readonly onRan: (mark: Mark) => void,
  ) {
    target.redefinitionListeners.add(this);
  }

  get marks(): Mark[] {
    return [...this.marked.values()].map(({ mark }) => mark);
  }

  hasRun(key: string): boolean {
    return this.haveRun.has(key);
  }

  clear(): void {
    for (const key of this.marked.keys()) this.drop(key);
  }

  private drop(key: string): void {
    for (const { request } of this.marked.get(key)?.probes ?? []) request.clear().catch(() => undefined);
    this.marked.delete(key);
  }

  /** Call after a swap, with the edits by file. Without a debug port there are no breakpoints, and so no marks. */
  async follow(files: Map<string, ClassEdit[]>): Promise<void> {
    if (!this.target.jvm.can.debug) return;
    this.haveRun.clear();
    const fresh: Mark[] = [];
    for (const [file, edits] of files) {
      const versions = new Versions(this.project, edits);
      const earlier = new Set([...this.marked].filter(([, { mark }]) => mark.file === file).map(([key]) => key));
      for (const key of earlier) this.drop(key);
      for (const { before, after: owner } of edits) {
        for (const method of owner && !has(owner, Access.Synthetic) ? owner.methods.filter(isWritten) : []) {
          if (!owner || this.marked.size >= MOST_MARKS) break;
          const key = keyOfRoutine({ owner, method });
          const isAdded = !withKey(before?.methods ?? [], method) && !isConstructor(method);
          const isChanged = isAdded || versions.isEdited({ owner, method });
          if (!isChanged && !earlier.has(key)) continue;
          const mark = {
            file,
            line: firstLine(method.code?.instructions) ?? 1,
            class: binaryName(owner.name),
            method: method.name,
          };
          this.marked.set(key, { owner, method, mark });
          if (isChanged) fresh.push(mark);
        }
      }
    }
    if (fresh.length > 0) this.onMarked(fresh);
    await Promise.all([...this.marked].map(([key, marked]) => this.arm(key, marked).catch(() => this.drop(key))));
  }

  private async arm(key: string, marked: Marked): Promise<void> {
    if (marked.probes) return;
    const hit = async ({ thread = NULL }: JdwpEvent): Promise<undefined> => {
      if (this.marked.get(key) !== marked) return;
      // The JVM has dropped the breakpoint that was hit.
      if (marked.probes?.length === 1) marked.probes.pop()?.request.forget();
      this.drop(key);
      const name = await this.target.jvm.jdwp.threadName(thread).catch(() => '');
      const isByRefresh = name === CALLS_THREAD;
      this.evidence.noteRun(marked.owner.name, marked.method.name, isByRefresh);
      // Code that a refresh runs again is still start-up code.
      if (!isByRefresh) {
        this.haveRun.add(key);
        this.evidence.startWatch.ranAgain(key);
      }
      this.onRan(marked.mark);
    };
    const probes = (await this.evidence.placesOf(marked)).map(async (place) => {
      const location = codeLocation(place.type, place.method);
      const modifiers = [{ kind: 'location', location } as const, { kind: 'count', count: 1 } as const];
      return {
        type: place.type,
        request: await this.target.jvm.on(EventKind.Breakpoint, SuspendPolicy.None, modifiers, hit),
      };
    });
    marked.probes = await Promise.all(probes);
    // Nothing would ever end the mark of a class that the JVM has yet to read from disk.
    if (probes.length === 0) this.drop(key);
  }

  needsPause(): boolean {
    return false;
  }

  afterSwap(types: Id[]): Promise<void> {
    for (const marked of this.marked.values()) {
      if (!marked.probes?.some(({ type }) => types.includes(type))) continue;
      for (const { request } of marked.probes) request.clear().catch(() => undefined);
      marked.probes = undefined;
    }
    return Promise.resolve();
  }
}
