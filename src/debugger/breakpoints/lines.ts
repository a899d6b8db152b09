// Line breakpoints. Each is kept as a file and a line, and is set in the JVM again whenever a class of that file is
// prepared or redefined.
import { basename } from 'node:path';
import type { ClassModel } from '../../classfile/model';
import { readClass } from '../../classfile/read-class';
import { topLevelAmong } from '../../compiler/class-search';
import { isGenerated } from '../../compiler/generated';
import type { Classes } from '../../compiler/javac';
import type { Unit } from '../../compiler/unit';
import { codeLocation, type Id } from '../../jdwp/codec';
import { EventKind, type JdwpEvent, SuspendPolicy } from '../../jdwp/events';
import { ifGone, type LoadedType } from '../../jvm/class-index';
import type { Request } from '../../jvm/jvm';
import { declaredPackage } from '../../source/declarations';
import { sameLine } from '../../source/lines';
import type { Debuggee } from '../debuggee';
import { libraryClasses } from '../library-classes';
import { jarNameOf, type SourceLocation, type Sources } from '../sources';
import { SerialQueue } from '../serial-queue';
import type { MethodInfo, Types } from '../types';
import { type Breakpoint, type Conditions, hitConditionError, type Hits } from './hits';
import { type Lambda, lambdaAt, lambdasIn, linesOf, methodsFor, methodsStartingOn } from './lambdas';

export interface BreakpointSpec extends Conditions {
  line: number;
  /** Chooses one of the lambdas that start on the line, or else the line's own code. */
  column?: number;
}
interface LineBreakpoint extends BreakpointSpec, Breakpoint {
  shownLine: number;
  /** The same line in the version that the program runs. */
  codeLine?: number;
  /** The lambda that the column selects. The breakpoint stops at its start. */
  lambda?: Lambda;
}
interface FileBreakpoints {
  source: SourceLocation;
  breakpoints: LineBreakpoint[];
  topLevels: string[];
  classes?: Classes;
  /** Computed only when a breakpoint has a column. */
  lambdas?: { text: string; all: Lambda[] };
  /** The JDWP requests, by class and then by breakpoint and location. */
  requests: Map<Id, Map<string, Request>>;
}

const NEAREST_CODE = 10;

/** Why no breakpoint in a library's file can stop. `lines` are the lines that have code. */
function libraryProblem({ source, classes }: FileBreakpoints, lines: number[]): string | undefined {
  if (source.kind === 'file') return undefined;
  if (source.kind === 'library' && source.isDecompiled)
    return "This text is decompiled, so its line numbers do not match the program. Attach the library's sources, or use a function breakpoint.";
  if (!classes?.size) return `The program does not have ${jarNameOf(source) ?? 'this class'}.`;
  return lines.length === 0 ? 'This class has no line numbers. Use a function breakpoint.' : undefined;
}

/** The first line from `wanted` on that has code, or Infinity if none is near. */
const nearestCode = (lines: number[], wanted: number): number =>
  Math.min(...lines.filter((line) => line >= wanted && line < wanted + NEAREST_CODE));

function lineProblem(line: number | undefined): string | undefined {
  if (!line) return 'This line is part of an edit that has not been reloaded.';
  return line === Infinity ? 'There is no code on this line.' : undefined;
}

export class LineBreakpoints {
  private readonly files = new Map<string, FileBreakpoints>();
  private readonly watched = new Set<string>();
  private readonly queue = new SerialQueue();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { types: Types; sources: Sources; hits: Hits },
  ) {}

  get isEmpty(): boolean {
    return [...this.files.values()].every(({ breakpoints }) => breakpoints.length === 0);
  }

  /** Replaces the breakpoints of one file. */
  set(source: SourceLocation, specs: BreakpointSpec[]): Promise<Breakpoint[]> {
    return this.queue.run(async () => {
      const key = source.kind === 'library' ? source.uri : JSON.stringify(source);
      const file: FileBreakpoints = this.files.get(key) ?? {
        source,
        breakpoints: [],
        topLevels: [],
        requests: new Map(),
      };
      file.source = source;
      this.files.set(key, file);
      const unmatched = new Set(file.breakpoints);
      file.breakpoints = specs.map((spec) => {
        const isSame = ({ line, column, shownLine, hitCondition }: LineBreakpoint): boolean =>
          [line, shownLine].includes(spec.line) && column === spec.column && hitCondition === spec.hitCondition;
        const old = [...unmatched].find(isSame);
        if (old) unmatched.delete(old);
        return { ...spec, id: old?.id ?? ++this.parts.hits.lastId, hits: old?.hits ?? 0, shownLine: spec.line };
      });
      await this.renew(file, this.unitOf(file));
      return file.breakpoints;
    });
  }

  /** The lambdas in the saved text of a file. */
  lambdasOf(source: SourceLocation): Promise<Lambda[]> {
    const unit = this.unitOf({ source });
    const { sources } = this.parts;
    return this.lambdasIn(source, unit ? sources.savedText(unit) : sources.textOf(source));
  }

  private async lambdasIn(source: SourceLocation, text: string): Promise<Lambda[]> {
    const { base } = this.debuggee;
    const path = source.kind === 'file' ? source.path : source.entry;
    const module = this.unitOf({ source })?.module ?? base.project.modules[0];
    if (!module || !path.endsWith('.java') || !text.includes('->')) return [];
    return lambdasIn(text, await base.outline(module, path, text));
  }

  /** `unitOf` gives the version of a file that the program now runs. With `types`, only their files are looked at. */
  renewAll(unitOf: (path: string) => Unit | undefined, types?: Id[]): Promise<void> {
    const names = types?.map((id) => this.debuggee.jvm.classes.get(id)?.name ?? '');
    return this.queue.run(async () => {
      for (const file of this.files.values()) {
        const isAffected = names?.some((name) => file.topLevels.some((top) => name.startsWith(top))) ?? true;
        if (file.breakpoints.length === 0 || !isAffected) continue;
        for (const id of types ?? []) await this.unbind(file, id);
        const state = ({ shownLine, problem }: Breakpoint): string => `${shownLine} ${problem}`;
        const before = file.breakpoints.map(state);
        await this.renew(file, file.source.kind === 'file' ? unitOf(file.source.path) : undefined);
        file.breakpoints.forEach(
          (breakpoint, at) => state(breakpoint) !== before[at] && this.parts.hits.emit('changed', breakpoint),
        );
      }
    });
  }

  adopt({ files }: LineBreakpoints): Promise<void> {
    for (const [key, file] of files) this.files.set(key, { ...file, requests: new Map() });
    return this.renewAll((path) => this.debuggee.base.units.get(path));
  }

  /** A breakpoint keeps its class from being unloaded. */
  drop(types: Id[]): Promise<void> {
    return this.queue.run(async () => {
      for (const file of this.files.values()) for (const type of types) await this.unbind(file, type);
    });
  }

  private unitOf({ source }: Pick<FileBreakpoints, 'source'>): Unit | undefined {
    return source.kind === 'file' ? this.debuggee.base.units.get(source.path) : undefined;
  }

  /** Undefined for a file of which nothing is known. */
  private async classesOf({ source, classes }: FileBreakpoints, unit: Unit | undefined): Promise<Classes | undefined> {
    if (source.kind !== 'file') return classes ?? libraryClasses(this.debuggee, this.parts.sources, source);
    return unit?.classes.size
      ? new Map([...unit.classes].filter(([, bytes]) => !isGenerated(bytes, unit.path)))
      : undefined;
  }

  private async place(file: FileBreakpoints, unit: Unit | undefined): Promise<void> {
    const { sources } = this.parts;
    const saved = unit ? sources.savedText(unit) : sources.textOf(file.source);
    const name = basename(file.source.kind === 'file' ? file.source.path : file.source.entry).replace(/\.\w+$/, '');
    const classes = (file.classes = await this.classesOf(file, unit));
    const text = unit?.text ?? saved;
    if (file.lambdas?.text !== text && file.breakpoints.some(({ column }) => column !== undefined))
      file.lambdas = { text, all: await this.lambdasIn(file.source, text) };
    file.topLevels = classes
      ? [...new Set([...classes.keys()].map((type) => topLevelAmong(type, classes)))]
      : [[declaredPackage(saved), name].filter(Boolean).join('/')];
    const lines = [...(classes?.values() ?? [])].flatMap((bytes) => readClass(bytes).methods).flatMap(linesOf);
    const ofLibrary = libraryProblem(file, lines);
    for (const breakpoint of file.breakpoints) {
      const { column } = breakpoint;
      const wanted = sameLine(saved, text, breakpoint.line);
      const lambda = wanted && column ? lambdaAt(file.lambdas?.all ?? [], { line: wanted, column }) : undefined;
      const nearest = wanted && classes && !lambda ? nearestCode(lines, wanted) : wanted;
      const problem = ofLibrary ?? hitConditionError(breakpoint) ?? lineProblem(nearest);
      breakpoint.problem = problem;
      breakpoint.codeLine = problem ? undefined : nearest;
      breakpoint.lambda = problem ? undefined : lambda;
      breakpoint.shownLine = breakpoint.line + (!problem && nearest && wanted ? nearest - wanted : 0);
    }
  }

  private async renew(file: FileBreakpoints, unit: Unit | undefined): Promise<void> {
    const { jvm } = this.debuggee;
    await this.place(file, unit);
    for (const top of file.topLevels.filter((name) => file.breakpoints.length > 0 && !this.watched.has(name))) {
      this.watched.add(top);
      for (const pattern of [top, `${top}$*`].map((name) => name.replaceAll('/', '.'))) {
        await jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, [{ kind: 'classMatch', pattern }], (event) =>
          this.prepared(top, event),
        );
      }
    }
    const loaded = file.topLevels.flatMap((top) => [...jvm.classes.named(top), ...jvm.classes.startingWith(`${top}$`)]);
    await Promise.all(loaded.map((type) => this.bind(file, type).catch(ifGone(undefined))));
  }

  private async prepared(top: string, { type }: JdwpEvent): Promise<undefined> {
    const loaded = type && this.debuggee.jvm.classes.add(type.signature, type.id);
    for (const file of this.files.values())
      if (loaded && file.topLevels.includes(top)) await this.queue.run(() => this.bind(file, loaded));
    return undefined;
  }

  private async unbind(file: FileBreakpoints, type: Id): Promise<void> {
    await Promise.all([...(file.requests.get(type)?.values() ?? [])].map((request) => request.clear()));
    file.requests.delete(type);
  }

  /** A request that is still wanted stays, since replacing it could lose a hit that is on its way. */
  private async bind(file: FileBreakpoints, type: LoadedType): Promise<void> {
    if (type.name.includes('$$Lambda')) return;
    const { jvm } = this.debuggee;
    const old = file.requests.get(type.id) ?? new Map<string, Request>();
    const requests = new Map<string, Request>();
    const members = file.breakpoints.length > 0 ? await jvm.methods(type.id) : [];
    const methods = await Promise.all(
      members.map(async ({ id }) => ({ id, info: await this.parts.types.method(type.id, id) })),
    );
    for (const { id, info } of methods.filter(({ info: { isInternal, removed } }) => !isInternal && !removed)) {
      for (const breakpoint of file.breakpoints) {
        for (const index of await this.placesOf(file, breakpoint, type.id, id, info)) {
          const location = codeLocation(type.id, id, index);
          const key = `${breakpoint.id} ${id} ${index}`;
          const onHit = (event: JdwpEvent): Promise<'hold' | undefined> => {
            const current = file.breakpoints.find((other) => other.id === breakpoint.id);
            return this.parts.hits.take(current, event, 'breakpoint', `line ${breakpoint.shownLine}`);
          };
          const modifiers = [{ kind: 'location', location } as const];
          requests.set(
            key,
            old.get(key) ?? (await jvm.on(EventKind.Breakpoint, SuspendPolicy.Thread, modifiers, onHit)),
          );
        }
      }
    }
    file.requests.set(type.id, requests);
    await Promise.all([...old].filter(([key]) => !requests.has(key)).map(([, request]) => request.clear()));
  }

  private async placesOf(
    { classes, lambdas }: FileBreakpoints,
    { column, codeLine, lambda }: LineBreakpoint,
    type: Id,
    method: Id,
    info: MethodInfo,
  ): Promise<bigint[]> {
    if (column === undefined || codeLine === undefined) return this.startsOf(codeLine, type, method, info);
    const isIn = (names: (host: ClassModel) => string[]): boolean => {
      if (!info.name.startsWith('lambda$')) return false;
      // Until its first reload, a class has its lambdas under the names that its build gave them.
      const bytes = this.debuggee.target.builtClass(info.host.name) ?? classes?.get(info.host.name);
      const host = this.parts.types.classState(info.host)?.source ?? (bytes && readClass(bytes));
      return !!host && names(host).includes(info.name);
    };
    const all = lambdas?.all ?? [];
    if (lambda)
      return isIn((host) => methodsFor(lambda, all, host)) ? info.lines.slice(0, 1).map(({ index }) => index) : [];
    return isIn((host) => methodsStartingOn(codeLine, all, host)) ? [] : this.startsOf(codeLine, type, method, info);
  }

  /** A line's first stretch of code, and the copies of it that a `finally` block or a second constructor has. */
  private async startsOf(line: number | undefined, type: Id, method: Id, { lines }: MethodInfo): Promise<bigint[]> {
    const stretches = lines.flatMap((entry, at) =>
      entry.line === line ? [{ start: entry.index, end: lines[at + 1]?.index }] : [],
    );
    const [first, ...others] = stretches;
    if (!first || others.length === 0) return first ? [first.start] : [];
    const code = await this.debuggee.jvm.jdwp.bytecodes(type, method);
    const opening = ({ start }: { start: bigint }): string => code.toString('hex', Number(start), Number(start) + 2);
    const length = ({ start, end }: { start: bigint; end?: bigint }): bigint => (end ?? BigInt(code.length)) - start;
    // The copy in an exception handler starts by storing the exception.
    const afterStore = (other: { start: bigint }): boolean =>
      [1n, 2n].some((size) => opening({ start: other.start + size }) === opening(first));
    const isCopy = (other: typeof first): boolean =>
      length(other) >= length(first) && (opening(other) === opening(first) || afterStore(other));
    return [first, ...others.filter(isCopy)].map(({ start }) => start);
  }
}
