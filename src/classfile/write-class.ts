import { ByteWriter } from './bytes';
import type { ClassModel, Field, Method } from './model';
import { PoolWriter } from './pool';
import { type RawAttribute, type RawMember, writeAttributes, writeRawClass } from './raw';
import { writeCode } from './write-code';

export function writeClass(model: ClassModel): Buffer {
  const pool = new PoolWriter(model.origin);
  const attribute = <T>(
    name: string,
    value: T | undefined,
    write: (out: ByteWriter, value: T) => void,
  ): RawAttribute[] => {
    if (value === undefined) return [];
    const out = new ByteWriter();
    write(out, value);
    return [{ name: pool.utf8(name), data: out.finish() }];
  };
  const text = (name: string, value: string | undefined): RawAttribute[] =>
    attribute(name, value, (out, content) => out.u2(pool.utf8(content)));
  const classes = (name: string, value: string[] | undefined): RawAttribute[] =>
    attribute(name, value, (out, names) => out.list(names, (item) => out.u2(pool.className(item))));
  const optionalClass = (name: string | undefined): number => (name === undefined ? 0 : pool.className(name));
  const nonEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

  const member = (value: Field & Method): RawMember => ({
    access: value.access,
    name: pool.utf8(value.name),
    descriptor: pool.utf8(value.descriptor),
    attributes: [
      ...attribute('ConstantValue', value.constant, (out, constant) => out.u2(pool.constant(constant))),
      ...attribute('Code', value.code, (out, code) => out.bytes(writeCode(code, pool))),
      ...classes('Exceptions', value.exceptions),
      ...text('Signature', value.signature),
      ...(value.attributes ?? []),
    ],
  });

  return writeRawClass({
    minor: model.minor,
    major: model.major,
    pool: pool.pool,
    access: model.access,
    thisClass: pool.className(model.name),
    superClass: optionalClass(model.superName),
    interfaces: model.interfaces.map((name) => pool.className(name)),
    fields: model.fields.map(member),
    methods: model.methods.map(member),
    attributes: [
      ...text('Signature', model.signature),
      ...text('SourceFile', model.sourceFile),
      ...attribute('NestHost', model.nestHost, (out, name) => out.u2(pool.className(name))),
      ...classes('NestMembers', model.nestMembers),
      ...classes('PermittedSubclasses', model.permitted),
      ...attribute('Record', model.components, (out, components) =>
        out.list(components.map(member), (raw) => writeAttributes(out.u2(raw.name).u2(raw.descriptor), raw.attributes)),
      ),
      ...attribute('InnerClasses', nonEmpty(model.innerClasses), (out, inner) =>
        out.list(inner, ({ name, outer, simpleName, access }) =>
          out
            .u2(pool.className(name))
            .u2(optionalClass(outer))
            .u2(simpleName ? pool.utf8(simpleName) : 0)
            .u2(access),
        ),
      ),
      ...attribute('EnclosingMethod', model.enclosing, (out, { owner, method }) =>
        out.u2(pool.className(owner)).u2(method ? pool.nameAndType(method) : 0),
      ),
      ...model.attributes,
      // Last, because writing the code adds to it.
      ...attribute('BootstrapMethods', nonEmpty(pool.bootstraps), (out, bootstraps) =>
        out.list(bootstraps, ([method = 0, ...args]) => out.u2(method).list(args, (arg) => out.u2(arg))),
      ),
    ],
  });
}

const written = new WeakMap<ClassModel, Buffer>();

/** Writes each model once, which is safe because models never change. */
export function bytesOf(model: ClassModel): Buffer {
  const bytes = written.get(model) ?? writeClass(model);
  written.set(model, bytes);
  return bytes;
}
