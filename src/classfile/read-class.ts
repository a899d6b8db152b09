import { ByteReader } from './bytes';
import { entryLocals } from './frames';
import type { ClassModel, Code, Field, Method } from './model';
import { PoolReader } from './pool';
import { type PoolEntry, type RawAttribute, type RawMember, readAttributes, readRawClass, Tag } from './raw';
import { readCode } from './read-code';
import { isMemberTag } from './skim';

/** Hands out the attributes that the model understands, and keeps the rest. */
class Attributes {
  constructor(
    public rest: RawAttribute[],
    private readonly pool: PoolReader,
  ) {}

  find(name: string): RawAttribute | undefined {
    return this.rest.find((attribute) => this.pool.utf8(attribute.name) === name);
  }

  take<T>(name: string, read: (input: ByteReader) => T): T | undefined {
    const found = this.find(name);
    if (!found) return undefined;
    this.rest = this.rest.filter((attribute) => attribute !== found);
    return read(new ByteReader(found.data));
  }

  text(name: string): string | undefined {
    return this.take(name, (input) => this.pool.utf8(input.u2()));
  }

  classes(name: string): string[] | undefined {
    return this.take(name, (input) => input.list(() => this.pool.className(input.u2())));
  }
}

/** How to read a method's code. Code that is kept stays among its attributes, and is written back as it was. */
type CodePolicy = (raw: RawMember) => 'decode' | 'defer' | 'drop' | 'keep';

const deferred = new WeakMap<Method, Buffer>();

function readMember(raw: RawMember, pool: PoolReader, owner: string, code: ReturnType<CodePolicy>): Field & Method {
  const attributes = new Attributes(raw.attributes, pool);
  const member = { access: raw.access, name: pool.utf8(raw.name), descriptor: pool.utf8(raw.descriptor) };
  const data = code === 'keep' ? undefined : attributes.take('Code', (input) => input.bytes(input.remaining));
  const decode = (): Code | undefined => data && readCode(data, pool, entryLocals(owner, member));
  const result = {
    access: member.access,
    name: member.name,
    descriptor: member.descriptor,
    signature: attributes.text('Signature'),
    constant: attributes.take('ConstantValue', (input) => pool.constant(input.u2())),
    exceptions: attributes.classes('Exceptions'),
    code: code === 'decode' ? decode() : undefined,
    annotated: !!(
      attributes.find('RuntimeVisibleAnnotations') ?? attributes.find('RuntimeVisibleParameterAnnotations')
    ),
    attributes: attributes.rest,
  };
  if (code !== 'defer' || !data) return result;
  let decoded: Code | undefined;
  deferred.set(result, data);
  return Object.defineProperty(result, 'code', { get: () => (decoded ??= decode()) });
}

function read(bytes: Buffer, policyFor: (pool: PoolReader) => CodePolicy): ClassModel {
  const raw = readRawClass(bytes);
  const pool = new PoolReader(raw.pool);
  const attributes = new Attributes(raw.attributes, pool);
  pool.bootstraps =
    attributes.take('BootstrapMethods', (input) => input.list(() => [input.u2(), ...input.list(() => input.u2())])) ??
    [];
  const name = pool.className(raw.thisClass);
  const policy = policyFor(pool);
  const member = (value: RawMember): Field & Method => readMember(value, pool, name, policy(value));
  const optional = <T>(index: number, value: (index: number) => T): T | undefined => (index ? value(index) : undefined);
  return {
    name,
    access: raw.access,
    major: raw.major,
    minor: raw.minor,
    superName: optional(raw.superClass, (index) => pool.className(index)),
    interfaces: raw.interfaces.map((index) => pool.className(index)),
    fields: raw.fields.map(member),
    methods: raw.methods.map(member),
    signature: attributes.text('Signature'),
    sourceFile: attributes.text('SourceFile'),
    nestHost: attributes.take('NestHost', (input) => pool.className(input.u2())),
    nestMembers: attributes.classes('NestMembers'),
    permitted: attributes.classes('PermittedSubclasses'),
    components: attributes.take('Record', (input) =>
      input.list(() =>
        member({ access: 0, name: input.u2(), descriptor: input.u2(), attributes: readAttributes(input) }),
      ),
    ),
    innerClasses:
      attributes.take('InnerClasses', (input) =>
        input.list(() => ({
          name: pool.className(input.u2()),
          outer: optional(input.u2(), (index) => pool.className(index)),
          simpleName: optional(input.u2(), (index) => pool.utf8(index)),
          access: input.u2(),
        })),
      ) ?? [],
    enclosing: attributes.take('EnclosingMethod', (input) => ({
      owner: pool.className(input.u2()),
      method: optional(input.u2(), (index) => pool.nameAndType(index)),
    })),
    attributes: attributes.rest,
    origin: { pool: raw.pool, bootstraps: pool.bootstraps },
  };
}

export const readClass = (bytes: Buffer): ClassModel => read(bytes, () => () => 'decode');

/** The class without its code, which is several times cheaper. It cannot be written back. */
export const readDeclarations = (bytes: Buffer): ClassModel => read(bytes, () => () => 'drop');

/** For searching: a method is decoded when its code is first asked for. */
export const readOnDemand = (bytes: Buffer): ClassModel => read(bytes, () => () => 'defer');

/** The operands of the instructions that use a wanted member, or that make a closure of it. */
function operandsFor(
  { pool, bootstraps }: NonNullable<ClassModel['origin']>,
  isWanted: (name: string) => boolean,
): Buffer[] {
  const isUse = (entry: PoolEntry | undefined): boolean => {
    if (entry?.tag === Tag.InvokeDynamic) return !!bootstraps[entry.a]?.slice(1).some((index) => isUse(pool[index]));
    if (entry?.tag === Tag.MethodHandle) return isUse(pool[entry.b]);
    return !!entry && isMemberTag(entry.tag) && isWanted(pool[pool[entry.b]?.a ?? 0]?.text ?? '');
  };
  const operands: Buffer[] = [];
  pool.forEach((entry, index) => isUse(entry) && operands.push(Buffer.of(index >> 8, index & 0xff)));
  return operands;
}

/** Leaves out methods that are certain not to use a member of this name, where that spares decoding them. */
export function methodsNaming({ methods, origin }: ClassModel, name: string): Method[] {
  const operands =
    origin && methods.some((method) => deferred.has(method))
      ? operandsFor(origin, (attribute) => attribute === name)
      : [];
  return methods.filter((method) => {
    const data = deferred.get(method);
    return !data || operands.some((operand) => data.includes(operand));
  });
}

/** For patching a large class: only the methods are decoded that have such a name, or may use a member that has. */
export function readAround(bytes: Buffer, isWanted: (name: string) => boolean): ClassModel {
  return read(bytes, (pool) => {
    const operands = operandsFor(pool, isWanted);
    return ({ name, attributes }) =>
      isWanted(pool.utf8(name)) || attributes.some(({ data }) => operands.some((operand) => data.includes(operand)))
        ? 'decode'
        : 'keep';
  });
}
