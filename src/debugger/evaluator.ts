// Evaluates Java expressions in a frame: javac compiles them, and the program's JVM runs them.
import { randomBytes } from 'node:crypto';
import { type ClassModel, isStatic } from '../classfile/model';
import { binaryName, classOf, packageOf, parameterTypes, typeOf } from '../classfile/names';
import { type Id, objectValue, type Value } from '../jdwp/codec';
import { inScopeOf, type LoaderScope } from '../jvm/swap/loader-scope';
import type { Calls } from './calls';
import { DebugError, type Debuggee } from './debuggee';
import { compileExpression, defineExpression, type Entry } from './expression-class';
import { ENTRY, namesIn, qualify, wrap } from './expression-source';
import type { Objects } from './objects';
import { type Binding, Scope, sourceName, sourceTypeOf } from './scope';
import type { Sources } from './sources';
import type { Frame, Stacks } from './stacks';
import type { Place } from './variables';

interface Evaluation {
  expression: string;
  /** The type of the result, as written in source code. */
  result?: string;
  /** Code to put before the expression, such as the left side of an assignment. `extra` binds its names. */
  prefix?: string;
  extra?: Binding[];
  passive?: boolean;
}
type Form = [result: string, body: string];
interface Prepared {
  code: string;
  parameters: Binding[];
  compile: (loaders: LoaderScope, forms: Form[]) => Promise<ClassModel[]>;
}

export class Evaluator {
  /** Compiled expressions, by source text and class. A reload can change their meaning, and so clears them. */
  private readonly compiled = new Map<string, Promise<Entry>>();

  constructor(
    private readonly debuggee: Debuggee,
    private readonly parts: { objects: Objects; stacks: Stacks; sources: Sources; calls: Calls },
  ) {}

  forget(): void {
    this.compiled.clear();
  }

  scopeOf(frame: Frame): Promise<Scope> {
    return Scope.of(this.parts.objects, this.parts.stacks, frame);
  }

  /** With `passive`, an expression that could change the program is refused. */
  async evaluate(frame: Frame, text: string, passive: boolean): Promise<Value | undefined> {
    const { stacks } = this.parts;
    const expression = text.trim().replace(/;$/, '');
    const scope = await this.scopeOf(frame);
    const read = await scope.read(expression, !passive);
    if (read) return read.value;
    const [, name, value] = /^([\p{L}\p{N}_$]+)\s*=(?!=)([^]*)$/u.exec(expression) ?? [];
    const local = passive ? undefined : (await stacks.locals(frame)).find((candidate) => candidate.name === name);
    if (local && value) return this.assign(frame, { kind: 'local', local }, value);
    return this.run(frame, { expression, passive }, scope);
  }

  async test(frame: Frame, expression: string): Promise<boolean> {
    return (await this.run(frame, { expression, result: 'boolean' })).bits !== 0n;
  }

  /** Fills in a log point's `{expressions}`. */
  async format(frame: Frame, message: string): Promise<string> {
    const pieces = message.split(/\{([^{}]+)\}/).map((piece, at) => (at % 2 ? `(${piece})` : JSON.stringify(piece)));
    const text = await this.run(frame, { expression: pieces.join(' + '), result: 'String' });
    return this.debuggee.jvm.jdwp.stringValue(text.bits);
  }

  async assign(frame: Frame, place: Place, expression: string): Promise<Value> {
    const { objects, stacks } = this.parts;
    if (place.kind === 'local') {
      const { descriptor, signature, slot } = place.local;
      const value = await this.run(frame, { expression, result: sourceTypeOf(descriptor, signature) });
      await this.debuggee.jvm.jdwp.setLocal(frame.thread, await stacks.idOf(frame), slot, value);
      return value;
    }
    const holder = (type: string, object: Id): Binding[] => [{ name: '$holder', type, value: objectValue(object) }];
    if (place.kind === 'element') {
      const { name } = await objects.types.ofObject(place.array);
      const prefix = `$holder[${place.index}] = `;
      const extra = holder(sourceTypeOf(typeOf(name)), place.array);
      return this.run(frame, { prefix, extra, expression, result: sourceTypeOf(name.slice(1)) });
    }
    const { field, object } = place;
    const owner = sourceName(field.owner.name);
    const evaluation = isStatic(field)
      ? { prefix: `${owner}.${field.name} = ` }
      : { prefix: `$holder.${field.name} = `, extra: holder(owner, object) };
    return this.run(frame, { ...evaluation, expression, result: sourceTypeOf(field.descriptor) });
  }

  async textOf(frame: Frame, object: Id): Promise<Value> {
    const extra = [{ name: '$shown', type: 'Object', value: objectValue(object) }];
    return this.run(frame, { expression: '$shown.toString()', extra });
  }

  /** The static type of an expression, or the class that the text names. No code runs. */
  async classOf(
    frame: Frame,
    scope: Scope,
    expression: string,
  ): Promise<{ name: string; isType: boolean } | undefined> {
    const { code, compile } = await this.prepare(frame, scope, { expression });
    // The call site of a bound method reference names the type of its receiver.
    const [type] = await this.debuggee.exclusive(() =>
      inScopeOf(this.debuggee.target, frame.method.host, (loaders) =>
        compile(loaders, [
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

  /** Qualifies the expression's names. `compile` tries several forms, and returns the first that compiles. */
  private async prepare(
    frame: Frame,
    scope: Scope,
    { expression, prefix = '', extra = [] }: Evaluation,
  ): Promise<Prepared> {
    const { sources } = this.parts;
    const { host } = frame.method;
    const scopes = await scope.enclosing();
    const locals = scope.bindings.map(({ name }) => name);
    const code = prefix + qualify(expression, locals, scopes);
    const used = namesIn(code);
    const parameters = [...scope.bindings, ...scope.selves, ...extra].filter(({ name }) => used.has(name));
    const compile: Prepared['compile'] = async (loaders, forms) => {
      const located = await sources.locate(host);
      const context = sources.unitOf(host.name)?.text ?? (located ? sources.textOf(located) : '');
      const className = `Expression$$${randomBytes(4).toString('hex')}`;
      const wrapping = { packageName: binaryName(packageOf(host.name)), className, context, scopes, parameters };
      const attempts = forms.map(([result, body]) => wrap({ ...wrapping, result, body }));
      return compileExpression(this.debuggee, sources, frame, loaders, className, attempts);
    };
    return { code, parameters, compile };
  }

  private async run(frame: Frame, evaluation: Evaluation, scope?: Scope): Promise<Value> {
    const { result = 'Object', passive } = evaluation;
    const { calls } = this.parts;
    const { host } = frame.method;
    const prepared = await this.prepare(frame, scope ?? (await this.scopeOf(frame)), evaluation);
    const { code, parameters } = prepared;
    const key = JSON.stringify([String(host.id), code, result, parameters.map(({ name, type }) => [name, type])]);
    const forms: Form[] = [[result, `return ${code}\n;`]];
    if (result === 'Object') forms.push(['void', `${code}\n;`]);
    const compile = async (loaders: LoaderScope): Promise<Entry> =>
      defineExpression(this.debuggee, frame, loaders, await prepared.compile(loaders, forms));
    const entry =
      this.compiled.get(key) ?? this.debuggee.exclusive(() => inScopeOf(this.debuggee.target, host, compile));
    this.compiled.set(key, entry);
    const { type, method, isPure } = await entry;
    if (passive && !isPure) throw new DebugError('A hover does not run code; evaluate this in the debug console.');
    const args = parameters.map(({ value }) => value);
    return calls.invoke(frame.thread, type, method, args);
  }
}
