// Evaluates Java expressions in a frame: javac compiles them, and the program's JVM runs them.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { type ClassModel, type Instruction, isStatic } from '../classfile/model';
import { binaryName, classOf, packageOf, parameterTypes, typeOf, withoutSuccessors } from '../classfile/names';
import { Op, opOf } from '../classfile/opcodes';
import { readClass } from '../classfile/read-class';
import { writeClass } from '../classfile/write-class';
import type { Classes } from '../compiler/javac';
import { RUNTIME_PREFIX } from '../graft/runtime-calls';
import { asWritten } from '../graft/types/successors';
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import { defineClass, linkClass } from '../jvm/define';
import type { ClassSpace } from '../jvm/swap/class-space';
import { inSpaceOf } from '../jvm/swap/class-space';
import type { Calls } from './calls';
import { DebugError, type Debuggee } from './debuggee';
import { linkExpression } from './expression-link';
import { ENTRY, namesIn, qualify, wrap } from './expression-source';
import type { Objects } from './objects';
import { type Binding, Scope, sourceName, sourceTypeOf } from './scope';
import type { Sources } from './sources';
import type { Frame, Stacks } from './stacks';
import type { Place } from './variables';

interface Question {
  expression: string;
  /** The type that the value is wanted as, in source code. */
  result?: string;
  /** Code that stands before the expression, such as the left side of an assignment, and what it names. */
  prefix?: string;
  extra?: Binding[];
  passive?: boolean;
}
type Form = [result: string, body: string];
interface Prepared {
  code: string;
  parameters: Binding[];
  compile: (space: ClassSpace, forms: Form[]) => Promise<ClassModel[]>;
}
interface Entry {
  type: Id;
  method: Id;
  /** It calls and writes nothing. */
  isPure: boolean;
}

const ARRAY_STORES = { first: 79, last: 86 };
function hasEffect(instruction: Instruction): boolean {
  const op = opOf(instruction) ?? 0;
  if (instruction.kind !== 'member')
    return instruction.kind === 'dynamic' || (op >= ARRAY_STORES.first && op <= ARRAY_STORES.last);
  const { owner, name, descriptor } = instruction.ref;
  const isValueMethod = /^java\/lang\/(String(Builder)?|Integer|Long|Double|Float|Short|Byte|Character|Boolean)$/.test(
    owner,
  );
  const isHarmless =
    isValueMethod &&
    /^(<init>|append|toString|valueOf|\w+Value)$/.test(name) &&
    !descriptor.includes('(Ljava/lang/Object;');
  return op !== Op.getfield && op !== Op.getstatic && !isHarmless;
}

export class Evaluator {
  /** By source text and class. A reload can change what any of them means. */
  private readonly compiled = new Map<string, Promise<Entry>>();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { objects: Objects; stacks: Stacks; sources: Sources; calls: Calls },
  ) {}

  forget(): void {
    this.compiled.clear();
  }

  /** With `passive`, an expression that could change the program is refused. */
  async evaluate(frame: Frame, text: string, passive: boolean): Promise<Value | undefined> {
    const { objects, stacks } = this.parts;
    const expression = text.trim().replace(/;$/, '');
    const scope = await Scope.of(this.debuggee, objects, stacks, frame);
    const read = await scope.read(expression, !passive);
    if (read) return read.value;
    const [, name, value] = /^([\p{L}\p{N}_$]+)\s*=(?!=)([^]*)$/u.exec(expression) ?? [];
    const local = passive ? undefined : (await stacks.locals(frame)).find((candidate) => candidate.name === name);
    if (local && value) return this.assign(frame, { kind: 'local', local }, value);
    return this.run(frame, scope, { expression, passive });
  }

  async test(frame: Frame, expression: string): Promise<boolean> {
    const scope = await Scope.of(this.debuggee, this.parts.objects, this.parts.stacks, frame);
    return (await this.run(frame, scope, { expression, result: 'boolean' })).bits !== 0n;
  }

  /** Fills in a log point's `{expressions}`. */
  async format(frame: Frame, message: string): Promise<string> {
    const pieces = message.split(/\{([^{}]+)\}/).map((piece, at) => (at % 2 ? `(${piece})` : JSON.stringify(piece)));
    const scope = await Scope.of(this.debuggee, this.parts.objects, this.parts.stacks, frame);
    return this.debuggee.jvm.jdwp.stringValue(
      (await this.run(frame, scope, { expression: pieces.join(' + '), result: 'String' })).bits,
    );
  }

  async assign(frame: Frame, place: Place, expression: string): Promise<Value> {
    const { objects, stacks } = this.parts;
    const scope = await Scope.of(this.debuggee, objects, stacks, frame);
    if (place.kind === 'local') {
      const { descriptor, signature, slot } = place.local;
      const value = await this.run(frame, scope, { expression, result: sourceTypeOf(descriptor, signature) });
      await this.debuggee.inspect.setLocal(frame.thread, await stacks.idOf(frame), slot, value);
      return value;
    }
    const holder = (type: string, object: Id): Binding[] => [{ name: '$holder', type, value: objectValue(object) }];
    if (place.kind === 'element') {
      const { name } = await objects.types.ofObject(place.array);
      const question = { prefix: `$holder[${place.index}] = `, extra: holder(sourceTypeOf(typeOf(name)), place.array) };
      return this.run(frame, scope, { ...question, expression, result: sourceTypeOf(name.slice(1)) });
    }
    const { field, object } = place;
    const owner = sourceName(field.owner.name);
    const question = isStatic(field)
      ? { prefix: `${owner}.${field.name} = ` }
      : { prefix: `$holder.${field.name} = `, extra: holder(owner, object) };
    return this.run(frame, scope, { ...question, expression, result: sourceTypeOf(field.descriptor) });
  }

  async textOf(frame: Frame, object: Id): Promise<Value> {
    const scope = await Scope.of(this.debuggee, this.parts.objects, this.parts.stacks, frame);
    const extra = [{ name: '$shown', type: 'Object', value: objectValue(object) }];
    return this.run(frame, scope, { expression: '$shown.toString()', extra });
  }

  /** The class that javac gives an expression, or that the text names. Nothing runs. */
  async classOf(
    frame: Frame,
    scope: Scope,
    expression: string,
  ): Promise<{ name: string; isType: boolean } | undefined> {
    const { code, compile } = await this.prepare(frame, scope, { expression });
    // A bound reference's call site names the type of what it captures.
    const [type] = await this.debuggee.exclusive(() =>
      inSpaceOf(this.debuggee.target, frame.method.host, (space) =>
        compile(space, [
          ['java.util.function.IntSupplier', `return (${code})::hashCode;`],
          ['Class<?>', `return ${code}.class;`],
        ]),
      ),
    );
    const last = type?.methods
      .find(({ name }) => name === ENTRY)
      ?.code?.instructions.findLast(({ kind }) => kind === 'dynamic' || kind === 'constant');
    if (last?.kind === 'dynamic')
      return { name: classOf(parameterTypes(last.site.descriptor)[0] ?? ''), isType: false };
    return last?.kind === 'constant' && last.value.kind === 'class'
      ? { name: last.value.name, isType: true }
      : undefined;
  }

  /** Spells the expression out. `compile` takes the first of several result types and bodies that compiles. */
  private async prepare(
    frame: Frame,
    scope: Scope,
    { expression, prefix = '', extra = [] }: Question,
  ): Promise<Prepared> {
    const { sources } = this.parts;
    const { host } = frame.method;
    const scopes = await scope.enclosing();
    const locals = scope.bindings.map(({ name }) => name);
    const code = prefix + qualify(expression, locals, scopes);
    const used = namesIn(code);
    const parameters = [...scope.bindings, ...scope.selves, ...extra].filter(({ name }) => used.has(name));
    const compile: Prepared['compile'] = async (space, forms) => {
      const located = await sources.locate(host);
      const context = sources.unitOf(host.name)?.text ?? (located ? sources.textOf(located) : '');
      const className = `Expression$$${randomBytes(4).toString('hex')}`;
      const wrapping = { packageName: binaryName(packageOf(host.name)), className, context, scopes, parameters };
      return this.compile(
        frame,
        space,
        className,
        forms.map(([result, body]) => wrap({ ...wrapping, result, body })),
      );
    };
    return { code, parameters, compile };
  }

  private async run(frame: Frame, scope: Scope, question: Question): Promise<Value> {
    const { result = 'Object', passive } = question;
    const { calls } = this.parts;
    const { host } = frame.method;
    const prepared = await this.prepare(frame, scope, question);
    const { code, parameters } = prepared;
    const key = JSON.stringify([String(host.id), code, result, parameters.map(({ name, type }) => [name, type])]);
    const forms: Form[] = [[result, `return ${code}\n;`]];
    if (result === 'Object') forms.push(['void', `${code}\n;`]);
    const compile = async (space: ClassSpace): Promise<Entry> =>
      this.define(frame, space, await prepared.compile(space, forms));
    const entry =
      this.compiled.get(key) ?? this.debuggee.exclusive(() => inSpaceOf(this.debuggee.target, host, compile));
    this.compiled.set(key, entry);
    const { type, method, isPure } = await entry;
    if (passive && !isPure) throw new DebugError('A hover does not run code; evaluate this in the debug console.');
    return calls.invoke(
      frame.thread,
      type,
      method,
      parameters.map(({ value }) => value),
    );
  }

  /** Gives the first source that compiles, or else fails with the first one's error. */
  private async compile(frame: Frame, space: ClassSpace, className: string, attempts: string[]): Promise<ClassModel[]> {
    const { base, target } = this.debuggee;
    const { host } = frame.method;
    const module = this.parts.sources.unitOf(host.name)?.module ?? base.project.modules[0];
    if (!module) throw new DebugError('The project has no sources to compile an expression with.');
    // Closures have other names in the JVM than in the newest compilation.
    const closures = [...target.records.values()].filter(
      (record) => /\$\d/.test(record.name) && !record.successor && space.record(record.name) === record,
    );
    const shown: Classes = new Map(
      closures.map(({ name, source }) => [withoutSuccessors(name), writeClass(asWritten(source))]),
    );
    let complaint: string | undefined;
    for (const text of attempts) {
      // A package of the JDK's cannot be compiled into, so there the class goes into the default package.
      const inJdk = host.loader === NULL || host.name.startsWith('java/');
      const path = join(base.project.root, `${className}.java`);
      const { errors, classes } = await base.compileAside(
        module,
        {
          path,
          text: inJdk
            ? text.replace(/^import (static )?(sun|jdk\.internal)\..*/gm, '').replace(/^package (.*);/, 'import $1.*;')
            : text,
        },
        shown,
      );
      const models = [...(classes.get(path)?.values() ?? [])]
        .map(readClass)
        .sort((a, b) => a.name.length - b.name.length);
      if (errors.length === 0) return models;
      complaint ??= errors[0]?.message
        .replace(/\n\s*location:.*/, '')
        .replace(/\s*\n\s*/g, ', ')
        .replace(/\s+/g, ' ')
        .replace(/\$this\d+\./g, '');
    }
    throw new DebugError(complaint ?? 'The expression does not compile.');
  }

  private async define(frame: Frame, space: ClassSpace, classes: ClassModel[]): Promise<Entry> {
    const { jvm, target } = this.debuggee;
    const { host } = frame.method;
    const linked = await linkExpression(classes, space);
    const invoker = await (linked.some(({ bytes }) => bytes.includes(RUNTIME_PREFIX))
      ? target.runtime.open()
      : target.helper.acquire());
    const loader =
      (packageOf(classes[0]?.name ?? '') === packageOf(host.name) ? host.loader : space.space.loaders[0]) ?? NULL;
    const types = [];
    for (const { name, bytes } of linked)
      types.push(await defineClass(jvm, invoker, loader, name, bytes, loader === host.loader ? host : undefined));
    for (const type of types) await linkClass(jvm, invoker, type);
    const type = types[0]?.id ?? NULL;
    const method = (await jvm.methods(type)).find(({ name }) => name === ENTRY)?.id ?? NULL;
    const isPure =
      classes.length === 1 &&
      !classes[0]?.methods.some(({ name, code }) => name !== '<init>' && code?.instructions.some(hasEffect));
    return { type, method, isPure };
  }
}
