// The names that an expression can use in a frame: local variables, and the members of the enclosing classes.
import { Access, has, isStatic } from '../classfile/model';
import { binaryName, simpleName, typeOf, withoutReplacements } from '../classfile/names';
import { type Id, NULL, objectValue, type Value } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import { type Enclosing, sourceType } from './expression-source';
import { isObject, type Objects } from './objects';
import type { Frame, Stacks } from './stacks';

export interface Binding {
  name: string;
  type: string;
  value: Value;
}

/** A class that encloses the frame's code, with its instance if there is one. */
export interface Level {
  type: LoadedType;
  object: Id;
}

/** Local and anonymous classes are shown to javac as top-level ones, so their names stay whole up to the number. */
export const sourceName = (internal: string): string =>
  binaryName(withoutReplacements(internal)).replace(/(?<!\$)\$(?![$\d]|.*\$\d)/g, '.');
export const sourceTypeOf = (descriptor: string, signature?: string): string =>
  sourceType(signature || descriptor, descriptor, sourceName);

/** `value` is undefined for an added field that has no value yet. */
type Found = { value: Value | undefined } | undefined;

export class Scope {
  private constructor(
    private readonly objects: Objects,
    readonly bindings: Binding[],
    readonly levels: Level[],
  ) {}

  static async of(objects: Objects, stacks: Stacks, frame: Frame): Promise<Scope> {
    const locals = await stacks.locals(frame);
    const bindings = locals
      .filter(({ name }) => name !== 'this')
      .map(({ name, descriptor, signature, value }) => ({ name, type: sourceTypeOf(descriptor, signature), value }));
    const levels: Level[] = [];
    let level: Level | undefined = {
      type: frame.method.host,
      object: locals.find(({ name }) => name === 'this')?.value.bits ?? NULL,
    };
    while (level) {
      const type: LoadedType = level.type;
      const object: Id = level.object;
      levels.push(level);
      const own = object === NULL ? [] : (await objects.fieldsOf(type)).filter(({ owner }) => owner === type);
      for (const field of own.filter(
        ({ name }) => name.startsWith('val$') && !bindings.some((known) => known.name === name.slice(4)),
      )) {
        const value = await objects.read(object, field, false);
        if (value) bindings.push({ name: field.name.slice(4), type: sourceTypeOf(field.descriptor), value });
      }
      const link = own.find(({ name }) => name.startsWith('this$'));
      const outerName: string = link?.descriptor.slice(1, -1) ?? type.name.replace(/(?<=[^/$])\$[^$/]+$/, '');
      const outer: LoadedType | undefined =
        outerName === type.name ? undefined : await objects.types.inSameLoader(type, outerName);
      level = outer && { type: outer, object: (link && (await objects.read(object, link, false)))?.bits ?? NULL };
    }
    return new Scope(objects, bindings, levels);
  }

  /** The enclosing instances, as parameters of the expression. */
  get selves(): Binding[] {
    return this.levels.flatMap(({ type, object }, at) =>
      object === NULL ? [] : [{ name: `$this${at}`, type: sourceName(type.name), value: objectValue(object) }],
    );
  }

  async enclosing(): Promise<Enclosing[]> {
    const { jvm } = this.objects.debuggee;
    const { types } = this.objects;
    return Promise.all(
      this.levels.map(async ({ type, object }, at) => {
        const all = new Set([type]);
        for (const known of all) for (const parent of await types.parentsOf(known)) if (parent) all.add(parent);
        const lists = [...all].map(async (owner) => {
          const source = types.classState(owner)?.source;
          const members = source
            ? [...source.fields, ...source.methods]
            : [...(await types.fields(owner)), ...(await jvm.methods(owner.id))];
          return members.filter(
            (member) => owner === type || !has(member, Access.Private) || at === this.levels.length - 1,
          );
        });
        const members = (await Promise.all(lists))
          .flat()
          .map((m) => ({ name: m.name, isMethod: m.descriptor.startsWith('('), isStatic: isStatic(m) }));
        return {
          type: sourceName(type.name),
          simpleName: simpleName(type.name),
          self: object === NULL ? undefined : `$this${at}`,
          members,
        };
      }),
    );
  }

  /** Evaluates a path of names, fields and array indexes without running code. Undefined for any other expression. */
  async read(path: string, mayInitialize: boolean): Promise<Found> {
    if (!/^[\p{L}_$][\p{L}\p{N}_$]*(\.[\p{L}_$][\p{L}\p{N}_$]*|\[\d+\])*$/u.test(path)) return undefined;
    const [first = '', ...steps] = path.split(/\.|(?=\[)/);
    const { jdwp } = this.objects.debuggee.jvm;
    const fieldOf = async ({ type, object }: Level, name: string): Promise<Found> => {
      const field = (await this.objects.fieldsOf(type)).find(
        (candidate) => candidate.name === name && (object !== NULL || isStatic(candidate)),
      );
      return field && { value: await this.objects.read(object, field, mayInitialize) };
    };
    let found: Found = first === 'this' ? this.selves[0] : this.bindings.find(({ name }) => name === first);
    for (const level of this.levels) found ??= await fieldOf(level, first);
    for (const step of steps) {
      const value = found?.value;
      if (!value || !isObject(value) || value.bits === NULL) return undefined;
      const type = await this.objects.types.ofObject(value.bits);
      const length = typeOf(type.name).startsWith('[') ? await jdwp.arrayLength(value.bits) : undefined;
      const index = Number(step.slice(1, -1));
      if (length === undefined) found = await fieldOf({ type, object: value.bits }, step);
      else if (step === 'length') found = { value: { tag: 'I', bits: BigInt(length) } };
      else if (step.startsWith('[') && index < length)
        found = { value: (await jdwp.arrayValues(value.bits, index, 1))[0] };
      else return undefined;
    }
    return found;
  }
}
