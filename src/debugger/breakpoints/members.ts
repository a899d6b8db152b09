// Breakpoints on methods and on fields. Each is kept by name, and set again whenever a class of that name is prepared,
// and after every reload.
import { Access, firstLine, has, isConstructor } from '../../classfile/model';
import { simpleName } from '../../classfile/names';
import { hostOf, storageOf } from '../../graft/class-state';
import { codeLocation, type Id } from '../../jdwp/codec';
import { EventKind, type Modifier, SuspendPolicy } from '../../jdwp/events';
import { ifGone, type LoadedType } from '../../jvm/class-index';
import type { Request } from '../../jvm/jvm';
import { type Debuggee, isNamed } from '../debuggee';
import { SerialQueue } from '../serial-queue';
import type { Types } from '../types';
import { sentClassesOf, type MemberAccess, useOf, usesIn } from '../uses';
import { type Breakpoint, type Conditions, hitConditionError, type Hits } from './hits';

export type MemberKind = 'method' | 'field';

export interface MemberSpec extends Conditions {
  /** `Class.member` or `Class#member`, with or without the package. */
  name: string;
  /** The kinds of access on which a field breakpoint stops. */
  on?: MemberAccess['kind'][];
}

interface MemberBreakpoint extends MemberSpec, Breakpoint {
  kind: MemberKind;
  owner: string;
  member: string;
  requests: Map<string, { type: Id; request: Request }>;
}

interface Site {
  type: Id;
  event: number;
  modifier: Modifier;
}

const NAME = /^\s*([\p{L}\p{N}_$.]+)[.#]([\p{L}\p{N}_$]+|<init>)\s*(\(\s*\))?\s*$/u;

const at = (type: Id, method: Id, index: bigint): Site => ({
  type,
  event: EventKind.Breakpoint,
  modifier: { kind: 'location', location: codeLocation(type, method, index) },
});

export class MemberBreakpoints {
  private all: MemberBreakpoint[] = [];
  private readonly watched = new Set<string>();
  private readonly queue = new SerialQueue();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly types: Types,
    private readonly hits: Hits,
  ) {}

  get isEmpty(): boolean {
    return this.all.length === 0;
  }

  /** Replaces all method breakpoints, or all field breakpoints. */
  set(kind: MemberKind, specs: MemberSpec[]): Promise<Breakpoint[]> {
    return this.queue.run(async () => {
      for (const old of this.all) if (old.kind === kind) await this.unbind(old, () => true);
      const fresh = specs.map((spec): MemberBreakpoint => {
        const [, owner = '', name = ''] = NAME.exec(spec.name) ?? [];
        const member = kind === 'method' && name === owner.split(/[.$]/).at(-1) ? '<init>' : name;
        return { ...spec, kind, owner, member, id: ++this.hits.lastId, hits: 0, requests: new Map() };
      });
      this.all = [...this.all.filter((other) => other.kind !== kind), ...fresh];
      for (const breakpoint of fresh) await this.bind(breakpoint);
      return fresh;
    });
  }

  /** Sets the breakpoints again, after the JVM has dropped those in `types`. */
  renew(types: Id[]): Promise<void> {
    return this.queue.run(async () => {
      for (const breakpoint of this.all) {
        const { problem } = breakpoint;
        await this.unbind(breakpoint, (type) => types.includes(type));
        await this.bind(breakpoint);
        if (problem !== breakpoint.problem) this.hits.emit('changed', breakpoint);
      }
    });
  }

  adopt({ all }: MemberBreakpoints): Promise<void> {
    this.all = all.map((breakpoint) => ({ ...breakpoint, requests: new Map() }));
    return this.renew([]);
  }

  private async unbind({ requests }: MemberBreakpoint, isOver: (type: Id) => boolean): Promise<void> {
    const over = [...requests].filter(([, { type }]) => isOver(type));
    for (const [key] of over) requests.delete(key);
    await Promise.allSettled(over.map(([, { request }]) => request.clear()));
  }

  private async bind(breakpoint: MemberBreakpoint): Promise<void> {
    const { jvm } = this.debuggee;
    const { kind, owner, member, requests } = breakpoint;
    breakpoint.problem = owner ? hitConditionError(breakpoint) : `Name the ${kind} with its class, as in Order.total.`;
    if (breakpoint.problem) return;
    await this.watch(`*${owner.split('.').at(-1)}`);
    const hosts = await jvm.classes.withLoaders([...jvm.classes.all()].filter(({ name }) => isNamed(name, owner)));
    const found = await Promise.all(
      hosts.map((host) =>
        (kind === 'method' ? this.entriesOf(host, member) : this.usesOf(host, breakpoint)).catch(ifGone([])),
      ),
    );
    if (hosts[0] && found.every((sites) => !sites))
      breakpoint.problem = `${simpleName(hosts[0].name)} declares no ${kind} ${member}${kind === 'method' ? ' with a body' : ''}.`;
    const reason = kind === 'method' ? 'function breakpoint' : 'data breakpoint';
    for (const { type, event, modifier } of found.flatMap((sites) => sites ?? [])) {
      const key = JSON.stringify([event, modifier], (_, value: unknown) =>
        typeof value === 'bigint' ? `${value}` : value,
      );
      if (requests.has(key)) continue;
      const request = await jvm.on(event, SuspendPolicy.Thread, [modifier], (hit) =>
        this.hits.take(breakpoint, hit, reason, breakpoint.name),
      );
      requests.set(key, { type, request });
    }
  }

  private async watch(pattern: string): Promise<void> {
    if (this.watched.has(pattern)) return;
    this.watched.add(pattern);
    const { jvm } = this.debuggee;
    await jvm.on(EventKind.ClassPrepare, SuspendPolicy.Thread, [{ kind: 'classMatch', pattern }], async ({ type }) => {
      if (type) jvm.classes.add(type.signature, type.id);
      await this.renew([]);
      return undefined;
    });
  }

  /** Undefined if the class has no such method. */
  private async entriesOf(host: LoadedType, name: string): Promise<Site[] | undefined> {
    const { jvm } = this.debuggee;
    const classState = this.types.classState(host);
    // Added constructors are branches of a loaded one.
    const branches =
      name === '<init>' &&
      classState?.source.methods.filter(isConstructor).map(({ code }) => firstLine(code?.instructions));
    const companions = await Promise.all(
      classState?.companions.map((model) => this.types.inSameLoader(host, model.name)) ?? [],
    );
    const sites: Site[] = [];
    for (const { id: type } of [host, ...companions.flatMap((companion) => companion ?? [])]) {
      for (const member of await jvm.methods(type)) {
        if (has(member, Access.Abstract | Access.Native) || (!classState && member.name !== name)) continue;
        const { lines, ...info } = await this.types.method(type, member.id);
        if (info.name !== name || info.isInternal || info.removed) continue;
        const starts = branches
          ? branches.flatMap((first) => lines.find(({ line }) => line === first)?.index ?? [])
          : [lines[0]?.index ?? 0n];
        sites.push(...starts.map((index) => at(type, member.id, index)));
      }
    }
    return sites.length > 0 ? sites : undefined;
  }

  /** A JDWP watchpoint misses accesses that go through our runtime, so each of those gets a breakpoint. */
  private async usesOf(host: LoadedType, { member, on = [] }: MemberBreakpoint): Promise<Site[] | undefined> {
    const { jvm, target } = this.debuggee;
    const own = this.types.classState(host);
    const declared = own?.source.fields.find(({ name }) => name === member);
    const storage = own && declared ? storageOf(own, declared) : { owner: host.name, name: member };
    const isAdded = storage.owner !== host.name;
    const field = isAdded ? undefined : await jvm.field(host.id, storage.name);
    if (own ? !declared : field === undefined) return undefined;
    const sites = on.flatMap((kind): Site | [] => {
      const event = kind === 'read' ? EventKind.FieldAccess : EventKind.FieldModification;
      return field === undefined ? [] : { type: host.id, event, modifier: { kind: 'field', type: host.id, field } };
    });
    const isWanted = (use: MemberAccess | undefined): boolean =>
      !!use?.isLinked &&
      on.includes(use.kind) &&
      hostOf(use.member.owner) === host.name &&
      use.member.name === (isAdded ? member : storage.name);
    for (const [id, classState] of target.classStates) {
      for (const { name, methods } of sentClassesOf(classState)) {
        for (const user of methods.filter(({ code }) => code?.instructions.map(useOf).some(isWanted))) {
          const type = (await this.types.inSameLoader(await this.types.get(id), name))?.id;
          const method = type && (await jvm.method(type, user.name, user.descriptor));
          if (!type || !method || (await this.types.method(type, method)).isInternal) continue;
          const uses = await usesIn(this.debuggee, this.types, type, method);
          sites.push(...uses.filter(isWanted).map(({ index }) => at(type, method, index)));
        }
      }
    }
    return sites;
  }
}
