// The tree that the Variables view shows. Nothing below a node is read until it is asked for.
import { isStatic } from '../classfile/model';
import { typeOf, withoutReplacements } from '../classfile/names';
import { displayName } from '../diagnostics/wording';
import { type Id, NULL, type Value } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import { type Contents, contentsOf } from './collections';
import { type Display, primitiveText, stringText, typeText } from './display';
import { type FieldOf, isObject, type Objects } from './objects';
import type { Frame, Local, Stacks } from './stacks';

/** Where a value is kept, so that it can be set. */
export type Place =
  | { kind: 'local'; local: Local }
  | { kind: 'field'; object: Id; field: FieldOf }
  | { kind: 'element'; array: Id; index: number };

export interface Children {
  /** How many numbered children there are, which come in pages. */
  indexed: number;
  named(): Promise<Variable[]>;
  page(start: number, count: number): Promise<Variable[]>;
}

export interface Variable {
  name: string;
  text: string;
  type: string;
  place?: Place;
  children?: Children;
  /** The value is the variable's only child, and is computed on request because that runs code. */
  isLazy?: boolean;
}

export class Variables {
  /** With `passive`, no code runs in the program, not even an added field's initializer. */
  constructor(
    private readonly objects: Objects,
    private readonly passive: boolean,
    private readonly display: Display,
    private readonly textOf?: (object: Id) => Promise<Value>,
  ) {}

  async of(name: string, held: Value | undefined, place?: Place): Promise<Variable> {
    const { display } = this;
    if (!held) return { name, text: '(set at first use)', type: '', place };
    if (held.tag === 'V') return { name, text: '(no value)', type: 'void' };
    if (!isObject(held)) return { name, text: primitiveText(held, display), type: typeText(held.tag, display), place };
    if (held.bits === NULL) return { name, text: 'null', type: '', place };
    const { jdwp } = this.objects.debuggee.jvm;
    const loaded = await this.objects.types.ofObject(held.bits);
    const variable = { name, type: typeText(typeOf(loaded.name), display), place };
    if (loaded.name === 'java/lang/String')
      return { ...variable, text: stringText(await jdwp.stringValue(held.bits), display) };
    const unboxed = await this.objects.unbox(held);
    if (unboxed !== held) return { ...variable, text: primitiveText(unboxed, display) };
    const showsContents = display.showLogicalStructure !== false || loaded.name.startsWith('[');
    const contents = showsContents ? await contentsOf(this.objects, held.bits) : undefined;
    return {
      ...variable,
      text: await this.summary(held.bits, loaded, variable.type, contents),
      children: this.childrenOf(held.bits, loaded, contents),
    };
  }

  /** An expression's result, followed by its `toString()` if the user has turned that on. */
  async described(held: Value | undefined): Promise<Variable> {
    const variable = await this.of('', held);
    if (!held || this.passive || !this.display.showToString || !variable.text.endsWith(`#${held.bits}`))
      return variable;
    const [child] = await this.toStringChild(held.bits, await this.objects.types.ofObject(held.bits));
    // If `toString()` throws, the child's own row shows the error.
    const [shown] = (await child?.children?.named().catch(() => undefined)) ?? [];
    return shown ? { ...variable, text: `${variable.text} ${shown.text}` } : variable;
  }

  private async summary(object: Id, loaded: LoadedType, type: string, contents: Contents | undefined): Promise<string> {
    const { jdwp } = this.objects.debuggee.jvm;
    if (contents)
      return loaded.name.startsWith('[') ? type.replace('[]', `[${contents.size}]`) : `${type} (size ${contents.size})`;
    if (loaded.name === 'java/lang/Class')
      return `class ${typeText(await jdwp.signature(await jdwp.reflectedType(object)), this.display)}`;
    const parents = (await this.objects.types.withSuperclasses(loaded)).map(({ name }) => name);
    const label = parents.includes('java/lang/Enum')
      ? 'name'
      : parents.includes('java/lang/Throwable')
        ? 'detailMessage'
        : undefined;
    const field = (await this.objects.fieldsOf(loaded)).findLast(({ name }) => name === label);
    const text = field && (await this.objects.read(object, field, false))?.bits;
    if (!text) return `${type} #${object}`;
    return label === 'name' ? jdwp.stringValue(text) : `${type}: ${await jdwp.stringValue(text)}`;
  }

  private fields(object: Id, fields: FieldOf[]): Promise<Variable[]> {
    const label = (field: FieldOf, at: number): string => {
      const name = field.name.replace(/^val\$/, '').replace(/^this\$\d+$/, 'outer this');
      return fields.findIndex((other) => other.name === field.name) < at
        ? `${name} (${displayName(field.owner.name)})`
        : name;
    };
    return Promise.all(
      fields.map(async (field, at) => {
        const value = await this.objects.read(object, field, !this.passive);
        return this.of(label(field, at), value, { kind: 'field', object, field });
      }),
    );
  }

  private async toStringChild(object: Id, type: LoadedType): Promise<Variable[]> {
    const { textOf, objects } = this;
    if (this.display.showToString === false) return [];
    const lists = (await objects.types.withSuperclasses(type))
      .slice(0, -1)
      .map(async (owner) => objects.types.classState(owner)?.source.methods ?? objects.debuggee.jvm.methods(owner.id));
    const isOwn = (await Promise.all(lists))
      .flat()
      .some(({ name, descriptor }) => name === 'toString' && descriptor.startsWith('()'));
    if (!textOf || !isOwn) return [];
    const name = 'toString()';
    const children = onlyNamed(async () => [await this.of(name, await textOf(object))]);
    return [{ name, text: '', type: '', isLazy: true, children }];
  }

  private childrenOf(object: Id, type: LoadedType, contents: Contents | undefined): Children {
    const isOwn = (field: FieldOf): boolean =>
      (!isStatic(field) || !!this.display.showStaticVariables) &&
      !(contents && field.owner.name.startsWith('java/util/'));
    const item = async (index: number, key: Value | undefined, value: Value): Promise<Variable> => {
      const name = `[${index}]`;
      if (type.name.startsWith('[')) return this.of(name, value, { kind: 'element', array: object, index });
      if (!key) return this.of(name, value);
      const parts = await Promise.all([this.of('key', key), this.of('value', value)]);
      const text = parts.map((part) => part.text).join(' → ');
      return { name, text, type: '', children: onlyNamed(() => Promise.resolve(parts)) };
    };
    return {
      indexed: contents?.size ?? 0,
      named: async () => [
        ...(await this.fields(object, (await this.objects.fieldsOf(type)).filter(isOwn))),
        ...(contents ? [] : await this.toStringChild(object, type)),
      ],
      page: async (start, count) =>
        Promise.all(
          ((await contents?.page(start, count)) ?? []).map(({ key, value }, at) => item(start + at, key, value)),
        ),
    };
  }

  locals(stacks: Stacks, frame: Frame): Children {
    const show = (local: Local): Promise<Variable> =>
      this.of(local.name, local.value, local.name === 'this' ? undefined : { kind: 'local', local });
    return onlyNamed(async () => Promise.all((await stacks.locals(frame)).map(show)));
  }

  statics({ method }: Frame): Children {
    return onlyNamed(async () => {
      // The statics of a replacement class stay in the class that it has replaced.
      const host =
        (await this.objects.types.inSameLoader(method.host, withoutReplacements(method.host.name))) ?? method.host;
      const statics = (await this.objects.fieldsOf(host)).filter((field) => isStatic(field) && field.owner === host);
      return this.fields(NULL, statics);
    });
  }
}

const onlyNamed = (named: () => Promise<Variable[]>): Children => ({
  indexed: 0,
  named,
  page: () => Promise.resolve([]),
});
