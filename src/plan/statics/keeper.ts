// Decides which statics keep their values although their initializers have changed. An initializer runs again unasked
// only where it is shown that nothing is lost. Any other waits for the user's consent.
import { Access, type ClassModel, type Field, has, isStatic, type MemberRef } from '../../classfile/model';
import { isReference } from '../../classfile/names';
import { Op } from '../../classfile/opcodes';
import { readOnDemand } from '../../classfile/read-class';
import * as say from '../../diagnostics/catalogue';
import type { Finding } from '../../diagnostics/diagnostic';
import { type Program, resolveField } from '../../graft/hierarchy';
import type { Layout } from '../../graft/layout';
import { type ClassRecord, storageOf } from '../../graft/record';
import type { Sources } from '../../graft/state/dry-run/reach';
import { type Group, groupOf, type Risk, risksOf, type StaticEdit } from '../../graft/state/static-edit';
import { useOf } from '../../graft/state/static-uses';
import type { CompiledProject, LoadedProgram } from '../inputs';
import { isSetting, kindsOfObjects } from './known-types';
import type { Place, StaticQuestion } from './question';
import { recipeOf, replayOf } from './replay';
import { effectsOf } from './side-effects';
import { sourceOf } from './source-lines';

export interface Decision {
  waiting: Group[];
  /** An offer for each of those. */
  findings: Finding[];
  /** The statics that were found to hold nothing that would be lost. That has to be true still when the program is stopped. */
  expendable: StaticQuestion[];
  /** The statics whose old values own resources that the user has agreed to end. */
  released: StaticQuestion[];
}

export const NOTHING_KEPT: Decision = { waiting: [], findings: [], expendable: [], released: [] };

interface Writers {
  isReassigned: boolean;
  isOnlyRead: boolean;
  isConfigured: boolean;
}

export class StaticKeeper {
  /** The program as it runs, before the edit. */
  private readonly running: Program;
  private readonly sources: Sources;
  private readonly compiled = new Map<string, ClassModel | undefined>();

  constructor(
    private readonly program: Program,
    private readonly layouts: Map<string, Layout>,
    private readonly project: CompiledProject,
    private readonly jvm: LoadedProgram,
  ) {
    const record = (name: string): ClassRecord | undefined =>
      (jvm.isLoaded(name) ? layouts.get(name)?.before : undefined) ?? jvm.record(name);
    const source: Program['source'] = (name) => record(name)?.source ?? program.source(name);
    const loaded: Program['loaded'] = (name) => record(name)?.bodies ?? source(name);
    this.running = { ...program, record, source, loaded };
    const isProjects = (name: string): boolean =>
      !!project.topLevelOf(name.replace(/\$\d.*/, '')) || project.gone().includes(name);
    this.sources = {
      type: (name) => (isProjects(name) ? (record(name)?.source ?? this.compiledClass(name)) : undefined),
      subtypes: (name) => project.subtypes(name),
    };
  }

  async decide(edit: StaticEdit): Promise<Decision> {
    const asked = new Map<Field, { question: StaticQuestion; loss: say.Loss | undefined }>();
    for (const risk of risksOf(edit)) {
      const question = await this.questionAbout(edit, risk);
      if (question) asked.set(risk.field, { question, loss: await this.jvm.lossOf(question) });
    }
    const decision: Decision = { waiting: [], findings: [], expendable: [], released: [] };
    const { name: className } = edit.layout.record;
    const decided = new Set<string>();
    // A field that is made anew takes the most with it.
    const fields = [...asked.keys()].sort((a, b) => Number(edit.dirty.has(b.name)) - Number(edit.dirty.has(a.name)));
    for (const field of fields.filter((candidate) => asked.get(candidate)?.loss)) {
      if (decided.has(field.name)) continue;
      const group = groupOf(edit, field);
      for (const name of group.names) decided.add(name);
      const losses = [...asked].flatMap(([{ name }, { question, loss }]) =>
        loss && group.names.has(name)
          ? [{ question, loss: edit.dirty.has(name) ? loss : { ...loss, resources: [] } }]
          : [],
      );
      if (this.project.consents?.some((given) => given.className === className && given.field === field.name)) {
        decision.released.push(...losses.flatMap(({ question, loss }) => (loss.resources.length > 0 ? question : [])));
        continue;
      }
      decision.waiting.push(group);
      const named = losses.map(({ question, loss }) => ({ ...loss, name: question.name }));
      decision.findings.push(this.offer(edit, field, group, named));
    }
    for (const [{ name }, { question }] of asked) if (!decided.has(name)) decision.expendable.push(question);
    return decision;
  }

  private offer(edit: StaticEdit, field: Field, group: Group, losses: (say.Loss & { name: string })[]): Finding {
    const { name, sourceFile = '.java' } = edit.layout.record.source;
    const isJava = sourceFile.endsWith('.java');
    const code = sourceOf(group.statements, this.project.textOf(name) ?? '', isJava);
    // A field is found by its name only in Java source.
    const line = isJava ? undefined : group.statements[0]?.line;
    return say.initializerWaits(name, field, line, losses, code, edit.dirty.has(field.name));
  }

  /** Undefined where the declaration tells that nothing can be lost. */
  private async questionAbout(edit: StaticEdit, { field, keys }: Risk): Promise<StaticQuestion | undefined> {
    const { before } = edit.layout;
    const old = before.source.fields.find((candidate) => candidate.name === field.name && isStatic(candidate));
    if (!old) return undefined;
    const isFinal = has(old, Access.Final);
    if (isFinal && (!isReference(old.descriptor) || old.descriptor === 'Ljava/lang/String;')) return undefined;
    const recipe = recipeOf(edit, field.name);
    const effects = effectsOf(this.sources, recipe);
    const inputs = new Map<string, StaticQuestion['inputs'][number]>();
    let isRepeatable = effects.isRepeatable;
    for (const { ref, isOnlyRead } of effects.inputs) {
      const key = `${ref.owner}.${ref.name}`;
      // Reading a static of a class that is not initialized would run that class's initializer.
      if (!this.jvm.isLoaded(ref.owner) || (await this.jvm.state(ref.owner)) !== 'initialized') isRepeatable = false;
      else
        inputs.set(key, { place: this.placeOf(ref), isOnlyRead: isOnlyRead && inputs.get(key)?.isOnlyRead !== false });
    }
    const { isReassigned, isOnlyRead, isConfigured } = this.writersOf(before.name, field.name);
    return {
      host: before.name,
      name: field.name,
      place: { ...storageOf(before, old), descriptor: old.descriptor },
      isFinal,
      isReassigned,
      isOnlyRead,
      kinds: kindsOfObjects(isConfigured),
      inputs: [...inputs.values()],
      replay: isRepeatable ? replayOf(this.running, before, recipe, old) : undefined,
      keys,
    };
  }

  private placeOf({ owner, name, descriptor }: MemberRef): Place {
    const record = this.running.record(owner);
    return {
      ...(record ? storageOf(record, { access: Access.Static, name, descriptor }) : { owner, name }),
      descriptor,
    };
  }

  private compiledClass(name: string): ClassModel | undefined {
    if (!this.compiled.has(name)) {
      const bytes = this.project.classFile(name);
      this.compiled.set(name, bytes && readOnDemand(bytes));
    }
    return this.compiled.get(name);
  }

  /** What the project's code does with a static, before the edit and after it. */
  private writersOf(host: string, name: string): Writers {
    const users = [host, ...this.project.subtypes(host)].flatMap((owner) => this.project.users(owner, [name]));
    const types = new Set([
      ...[...this.layouts.values()].flatMap(({ before, record }) => [before.source, record.source]),
      ...[...users, ...this.project.gone()].flatMap((user) => this.sources.type(user) ?? []),
    ]);
    const found: Writers = { isReassigned: false, isOnlyRead: true, isConfigured: false };
    for (const type of types) {
      for (const method of type.methods) {
        const isInitializer = type.name === host && method.name === '<clinit>';
        const instructions = method.code?.instructions ?? [];
        for (const [at, access] of instructions.entries()) {
          if (access.kind !== 'member' || access.ref.name !== name) continue;
          const { op, ref } = access;
          if (ref.owner !== host && resolveField(this.running.source, ref.owner, ref)?.owner.name !== host) continue;
          if (op === Op.putstatic) found.isReassigned ||= !isInitializer;
          if (op !== Op.getstatic) continue;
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
