// The tree that the Variables view shows. Nothing below a node is read until it is asked for.
import { isStatic } from '../classfile/model';
import { typeOf, withoutReplacements } from '../classfile/names';
import { displayName } from '../diagnostics/wording';
import { type Id, NULL, type Value } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import { type Contents, contentsOf } from './collections';
import type { Debuggee } from './debuggee';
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
  /** Its value is its only child, which takes running code to get. */
  isLazy?: boolean;
}

export class Variables {
  /** With `passive`, no code of the program's runs, not even an added field's initializer. */
  constructor(
    private readonly debuggee: Debuggee,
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
    const { jdwp } = this.debuggee.jvm;
    const loaded = await this.objects.types.ofObject(held.bits);
    const variable = { name, type: typeText(typeOf(loaded.name), display), place };
    if (loaded.name === 'java/lang/String')
      return { ...variable, text: stringText(await jdwp.stringValue(held.bits), display) };
    const unboxed = await this.objects.unbox(held);
    if (unboxed !== held) return { ...variable, text: primitiveText(unboxed, display) };
    const showsContents = display.showLogicalStructure !== false || loaded.name.startsWith('[');
    const contents = showsContents ? await contentsOf(this.debuggee, this.objects, held.bits) : undefined;
    return {
      ...variable,
      text: await this.summary(held.bits, loaded, variable.type, contents),
      children: this.childrenOf(held.bits, loaded, contents),
    };
  }

  /** For an expression's result: with what its `toString` gives, if the user has asked to see that. */
  async described(held: Value | undefined): Promise<Variable> {
    const variable = await this.of('', held);
    if (!held || this.passive || !this.display.showToString || !variable.text.endsWith(`#${held.bits}`))
      return variable;
    const [view] = await this.toStringView(held.bits, await this.objects.types.ofObject(held.bits));
    // If it throws, its own row says so.
    const [shown] = (await view?.children?.named().catch(() => undefined)) ?? [];
    return shown ? { ...variable, text: `${variable.text} ${shown.text}` } : variable;
  }

  private async summary(object: Id, loaded: LoadedType, type: string, contents: Contents | undefined): Promise<string> {
    const { jdwp } = this.debuggee.jvm;
    if (contents)
      return loaded.name.startsWith('[') ? type.replace('[]', `[${contents.size}]`) : `${type} (size ${contents.size})`;
    if (loaded.name === 'java/lang/Class')
      return `class ${typeText(await jdwp.signature(await jdwp.reflectedType(object)), this.display)}`;
    const parents = (await this.objects.types.lineage(loaded)).map(({ name }) => name);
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
      fields.map(async (field, at) =>
        this.of(label(field, at), await this.objects.read(object, field, !this.passive), {
          kind: 'field',
          object,
          field,
        }),
      ),
    );
  }

  private async toStringView(object: Id, type: LoadedType): Promise<Variable[]> {
    const { textOf, objects, debuggee } = this;
    if (this.display.showToString === false) return [];
    const lists = (await objects.types.lineage(type))
      .slice(0, -1)
      .map(async (owner) => objects.types.classState(owner)?.source.methods ?? debuggee.jvm.methods(owner.id));
    const isOwn = (await Promise.all(lists))
      .flat()
      .some(({ name, descriptor }) => name === 'toString' && descriptor.startsWith('()'));
    if (!textOf || !isOwn) return [];
    const name = 'toString()';
    return [
      {
        name,
        text: '',
        type: '',
        isLazy: true,
        children: onlyNamed(async () => [await this.of(name, await textOf(object))]),
      },
    ];
  }

  private childrenOf(object: Id, type: LoadedType, contents: Contents | undefined): Children {
    const isOwn = (field: FieldOf): boolean =>
      (!isStatic(field) || !!this.display.showStaticVariables) &&
      !(contents && field.owner.name.startsWith('java/util/'));
    const item = async (index: number, key: Value | undefined, value: Value): Promise<Variable> => {
      if (!key)
        return this.of(
          `[${index}]`,
          value,
          type.name.startsWith('[') ? { kind: 'element', array: object, index } : undefined,
        );
      const parts = await Promise.all([this.of('key', key), this.of('value', value)]);
      return {
        name: `[${index}]`,
        text: parts.map(({ text }) => text).join(' → '),
        type: '',
        children: onlyNamed(() => Promise.resolve(parts)),
      };
    };
    return {
      indexed: contents?.size ?? 0,
      named: async () => [
        ...(await this.fields(object, (await this.objects.fieldsOf(type)).filter(isOwn))),
        ...(contents ? [] : await this.toStringView(object, type)),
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
      // A replacement class leaves them with the class whose place it has taken.
      const host = (await this.objects.types.beside(method.host, withoutReplacements(method.host.name))) ?? method.host;
      return this.fields(
        NULL,
        (await this.objects.fieldsOf(host)).filter((field) => isStatic(field) && field.owner === host),
      );
    });
  }
}

const onlyNamed = (named: () => Promise<Variable[]>): Children => ({
  indexed: 0,
  named,
  page: () => Promise.resolve([]),
});
