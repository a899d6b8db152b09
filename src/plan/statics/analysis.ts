// Analyses the project's code around a static whose initializer has changed, and puts the result as a question to the
// JVM.
import { resolveField } from '../../analysis/resolution';
import type { Snapshot } from '../../analysis/snapshot';
import { Access, type ClassModel, type Field, has, isStatic, type MemberRef } from '../../classfile/model';
import { binaryName, isReference } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import type { Program } from '../../graft/program';
import type { Layout } from '../../graft/layout';
import { type ClassState, storageOf, withKey } from '../../graft/class-state';
import type { Risk, StaticEdit } from '../../graft/state/static-edit';
import { useOf } from '../../graft/state/static-uses';
import { type CompiledProject, isInitialized, type LoadedProgram, withClassStates } from '../inputs';
import { isSetting, kindsOfObjects } from './known-types';
import type { Place, StaticQuestion } from './question';
import { sliceFor, replayOf } from './replay';
import { effectsOf } from './side-effects';

interface Writers {
  isReassigned: boolean;
  isOnlyRead: boolean;
  isConfigured: boolean;
}

export class StaticAnalysis {
  /** The program as it runs, before the edit. */
  private readonly running: Program;
  private readonly sources: Snapshot;
  /** The project's classes as the edit has them. */
  readonly edited: Snapshot;
  private editedUsers: Map<string, Set<ClassModel>> | undefined;

  constructor(
    program: Program,
    private readonly layouts: Map<string, Layout>,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {
    const classState = (name: string): ClassState | undefined =>
      (jvm.isLoaded(name) ? layouts.get(name)?.before : undefined) ?? jvm.classState(name);
    const source: Program['source'] = (name) => classState(name)?.source ?? program.source(name);
    const loaded: Program['loaded'] = (name) => classState(name)?.bodies ?? source(name);
    this.running = { ...program, classState, source, loaded };
    this.sources = withClassStates(project, classState);
    this.edited = withClassStates(project, (name) => program.classState(name));
  }

  /** Undefined if the declaration alone shows that nothing can be lost. */
  async questionAbout(edit: StaticEdit, { field, keys, part, foreign }: Risk): Promise<StaticQuestion | undefined> {
    const { before } = edit.layout;
    if (foreign) return this.questionAboutOther(before.name, foreign);
    const old = before.source.fields.find((candidate) => candidate.name === field.name && isStatic(candidate));
    if (!old) return undefined;
    const holder = (part && withKey(before.source.fields, part)) ?? old;
    const { isReassigned, isOnlyRead, isConfigured } = this.writersOf(before.name, holder);
    // No framework sets an enum's fields by reflection.
    const isFinal = has(holder, Access.Final) || (!!part && !isReassigned);
    const slice = sliceFor(edit, field.name);
    const effects = effectsOf(this.sources, slice);
    const leavesThread = effects.leavesThread && !part && edit.dirty.has(field.name);
    const isValue = !isReference(holder.descriptor) || holder.descriptor === 'Ljava/lang/String;';
    if (isFinal && isValue && !leavesThread) return undefined;
    const inputs = new Map<string, StaticQuestion['inputs'][number]>();
    let isRepeatable = effects.isRepeatable;
    for (const { ref, isOnlyRead } of effects.inputs) {
      const key = `${ref.owner}.${ref.name}`;
      // Reading a static of a class that is not initialized would run that class's initializer.
      if (!(await isInitialized(this.jvm, ref.owner))) isRepeatable = false;
      else
        inputs.set(key, { place: this.placeOf(ref), isOnlyRead: isOnlyRead && inputs.get(key)?.isOnlyRead !== false });
    }
    return {
      host: before.name,
      name: field.name,
      place: { ...storageOf(before, old), descriptor: old.descriptor, part: part && (holder.formerly ?? holder.name) },
      isFinal,
      isReassigned,
      isOnlyRead,
      parts: this.partsOf(effects.made),
      leavesThread,
      kinds: kindsOfObjects(isConfigured),
      inputs: [...inputs.values()],
      replay: isRepeatable ? replayOf(this.running, before, slice, old) : undefined,
      keys,
    };
  }

  /** A static block of `writer` changes another class's static. Nothing is lost if only the two initializers do. */
  private async questionAboutOther(writer: string, ref: MemberRef): Promise<StaticQuestion | undefined> {
    const found = resolveField(this.sources.type, ref.owner, ref);
    if (!found || !(await isInitialized(this.jvm, found.owner.name))) return undefined;
    const host = found.owner.name;
    const { isReassigned, isOnlyRead, isConfigured } = this.writersOf(host, found.member, writer);
    return {
      host,
      name: ref.name,
      place: this.placeOf({ ...ref, owner: host }),
      isFinal: has(found.member, Access.Final),
      isReassigned,
      isOnlyRead,
      parts: this.partsOf([]),
      leavesThread: false,
      kinds: kindsOfObjects(isConfigured),
      inputs: [],
    };
  }

  private partsOf(classes: Iterable<string>): StaticQuestion['parts'] {
    const parts: StaticQuestion['parts'] = { unassigned: [], onlyRead: [] };
    for (const name of classes) {
      for (const field of this.sources.type(name)?.fields ?? []) {
        // A library may set a field that has its annotation.
        if (isStatic(field) || field.annotated) continue;
        const { isReassigned, isOnlyRead } = this.writersOf(name, field);
        if (!isReassigned) parts.unassigned.push(`${binaryName(name)}.${field.name}`);
        if (isOnlyRead) parts.onlyRead.push(`${binaryName(name)}.${field.name}`);
      }
    }
    return parts;
  }

  private placeOf({ owner, name, descriptor }: MemberRef): Place {
    const classState = this.running.classState(owner);
    return {
      ...(classState ? storageOf(classState, { access: Access.Static, name, descriptor }) : { owner, name }),
      descriptor,
    };
  }

  /** The versions of the edit's own classes that read or write a field. */
  private editedUsersOf(host: string, name: string): Iterable<ClassModel> {
    if (!this.editedUsers) {
      const users = (this.editedUsers = new Map<string, Set<ClassModel>>());
      for (const type of [...this.layouts.values()].flatMap(({ before, classState }) => [
        before.source,
        classState.source,
      ])) {
        for (const access of type.methods.flatMap(({ code }) => code?.instructions ?? [])) {
          if (access.kind !== 'member' || access.ref.descriptor.startsWith('(')) continue;
          const { ref } = access;
          for (const owner of [ref.owner, resolveField(this.running.source, ref.owner, ref)?.owner.name]) {
            const key = `${owner}.${ref.name}`;
            users.set(key, (users.get(key) ?? new Set()).add(type));
          }
        }
      }
    }
    return this.editedUsers.get(`${host}.${name}`) ?? [];
  }

  /** How the code uses a field, before and after the edit. The initializer of `writer` counts as the host's. */
  private writersOf(host: string, field: Field, writer = host): Writers {
    const { name } = field;
    const [initializer, get, put] = isStatic(field)
      ? ['<clinit>', Op.getstatic, Op.putstatic]
      : ['<init>', Op.getfield, Op.putfield];
    const users = [host, ...this.project.subtypes(host)].flatMap((owner) => this.project.users(owner, [name]));
    const types = new Set([
      ...this.editedUsersOf(host, name),
      ...[...users, ...this.project.gone()].flatMap((user) => this.sources.type(user) ?? []),
    ]);
    const found: Writers = { isReassigned: false, isOnlyRead: true, isConfigured: false };
    for (const type of types) {
      for (const method of type.methods) {
        const isInitializer = [host, writer].includes(type.name) && method.name === initializer;
        const instructions = method.code?.instructions ?? [];
        for (const [at, access] of instructions.entries()) {
          if (access.kind !== 'member' || access.ref.name !== name) continue;
          const { op, ref } = access;
          if (ref.owner !== host && resolveField(this.running.source, ref.owner, ref)?.owner.name !== host) continue;
          if (op === put) found.isReassigned ||= !isInitializer;
          if (op !== get) continue;
          const { use, call = -1 } = useOf(instructions, at);
          const called = instructions[call];
          // The initializer may fill its own value, so long as it does not hand that on.
          if (isInitializer && (called || use !== 'unknown')) continue;
          found.isOnlyRead &&= use === 'reads';
          found.isConfigured ||= called?.kind === 'member' && isSetting(called.ref);
        }
      }
    }
    return found;
  }
}
