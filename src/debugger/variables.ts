// The tree that the Variables view shows. Nothing below a node is read until it is asked for.
import { isStatic } from '../classfile/model';
import { classOf, typeOf, withoutSuccessors } from '../classfile/names';
import { displayName } from '../diagnostics/wording';
import { BOXES } from '../graft/emit';
import { type Id, NULL, type Value } from '../jdwp/codec';
import type { LoadedType } from '../jvm/class-index';
import { type Contents, contentsOf } from './collections';
import type { Debuggee } from './debuggee';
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

const LONGEST_TEXT = 10_000;

function primitiveText({ tag, bits }: Value): string {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(bits);
  if (tag === 'Z') return String(bits !== 0n);
  if (tag === 'C') return `'${JSON.stringify(String.fromCharCode(Number(bits))).slice(1, -1)}'`;
  if (tag !== 'F' && tag !== 'D') return String(BigInt.asIntN({ B: 8, S: 16, I: 32 }[tag] ?? 64, bits));
  const exact = tag === 'F' ? bytes.readFloatBE(4) : bytes.readDoubleBE();
  const digits =
    tag === 'F' ? [6, 7, 8, 9].find((count) => Math.fround(Number(exact.toPrecision(count))) === exact) : undefined;
  return String(Number(exact.toPrecision(digits))).replace(/^-?\d+$/, '$&.0');
}

function typeText(descriptor: string): string {
  if (descriptor.startsWith('[')) return `${typeText(descriptor.slice(1))}[]`;
  return (
    BOXES[descriptor]?.[1] ??
    displayName(classOf(descriptor))
      .replace(/\.?\$+Lambda.*/, ' lambda')
      .replace(/\.\$?HotSwap\d+/, '')
  );
}

export class Variables {
  /** With `passive`, no code of the program's runs, not even an added field's initializer. */
  constructor(
    private readonly debuggee: Debuggee,
    private readonly objects: Objects,
    private readonly passive: boolean,
    private readonly textOf?: (object: Id) => Promise<Value>,
  ) {}

  async of(name: string, held: Value | undefined, place?: Place): Promise<Variable> {
    if (!held) return { name, text: '(set at first use)', type: '', place };
    if (held.tag === 'V') return { name, text: '(no value)', type: 'void' };
    if (!isObject(held)) return { name, text: primitiveText(held), type: typeText(held.tag), place };
    if (held.bits === NULL) return { name, text: 'null', type: '', place };
    const { jdwp } = this.debuggee.jvm;
    const loaded = await this.objects.types.ofObject(held.bits);
    const variable = { name, type: typeText(typeOf(loaded.name)), place };
    if (loaded.name === 'java/lang/String') {
      const text = await jdwp.stringValue(held.bits);
      return {
        ...variable,
        text:
          JSON.stringify(text.slice(0, LONGEST_TEXT)) +
          (text.length > LONGEST_TEXT ? `… (${text.length} characters)` : ''),
      };
    }
    const unboxed = await this.objects.unbox(held);
    if (unboxed !== held) return { ...variable, text: primitiveText(unboxed) };
    const contents = await contentsOf(this.debuggee, this.objects, held.bits);
    return {
      ...variable,
      text: await this.summary(held.bits, loaded, variable.type, contents),
      children: this.childrenOf(held.bits, loaded, contents),
    };
  }

  private async summary(object: Id, loaded: LoadedType, type: string, contents: Contents | undefined): Promise<string> {
    const { jdwp } = this.debuggee.jvm;
    if (contents)
      return loaded.name.startsWith('[') ? type.replace('[]', `[${contents.size}]`) : `${type} (size ${contents.size})`;
    if (loaded.name === 'java/lang/Class')
      return `class ${typeText(await jdwp.signature(await jdwp.reflectedType(object)))}`;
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
    const lists = (await objects.types.lineage(type))
      .slice(0, -1)
      .map(async (owner) => objects.types.record(owner)?.source.methods ?? debuggee.jvm.methods(owner.id));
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
      !isStatic(field) && !(contents && field.owner.name.startsWith('java/util/'));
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
      // A successor leaves them with the class whose place it has taken.
      const host = (await this.objects.types.beside(method.host, withoutSuccessors(method.host.name))) ?? method.host;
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
